/* A Markov transition that keeps the target. A *leaf* proposes, and leaves the accept step to
 * kernel_metropolis() or to multiple-try. A compound kernel calls other kernels. */
#ifndef TMCMC_CORE_KERNEL_H
#define TMCMC_CORE_KERNEL_H

#include "core/sampler.h"

/* What a leaf says about the position that it has written to the walker's `proposed`. */
typedef struct {
  /* The log Jacobian plus the log ratio of move probabilities; -Inf rejects unseen. */
  double log_correction;
  /* The part of that which no scale could remove, and which tuning therefore leaves out. */
  double log_odds;
  bool empty;         /* no coordinate was chosen, and nothing was written */
  bool ignores_scale; /* its fate does not depend on the scale, as with a change of sign */
  bool outer;         /* it began in the outer region of regional adaptation */
} move;

typedef move propose_function(void *self, sampler *smp);
typedef void tune_function(void *self, const sampler *smp, const move *proposal, double log_ratio);

typedef struct {
  const char *name;
  void *(*create)(const spec *s, const model *m);
  /* One iteration. It must return at once when the walker has failed. */
  void (*step)(void *self, sampler *smp);
  propose_function *propose; /* these two are NULL, except in a leaf */
  tune_function *tune;
} kernel_type;

typedef struct {
  const kernel_type *type;
  void *self;
} kernel;

/* Every kernel, and then NULL. The list is in bridge/registry.c, which may see all layers. */
extern const kernel_type *const kernel_types[];

kernel kernel_new(const spec *s, const model *m);

static inline void kernel_step(const kernel *k, sampler *smp) {
  k->type->step(k->self, smp);
}

/* A leaf's step. Inlined, so that it calls its own functions directly. */
__attribute__((always_inline)) static inline void
kernel_metropolis(void *self, sampler *smp, propose_function *propose, tune_function *tune) {
  const move proposal = propose(self, smp);
  if (proposal.empty) {
    return;
  }
  const double log_ratio = sampler_decide(smp, proposal.log_correction);
  if (smp->tuning && !proposal.ignores_scale) {
    const move copy = proposal;
    tune(self, smp, &copy, log_ratio - proposal.log_odds);
  }
}

#endif
