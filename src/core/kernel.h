/* A kernel is a Markov transition that leaves the target invariant. A *leaf* kernel makes
 * proposals, which kernel_metropolis() or multiple-try accepts or rejects. A compound kernel calls
 * other kernels. */
#ifndef TMCMC_CORE_KERNEL_H
#define TMCMC_CORE_KERNEL_H

#include "core/sampler.h"

/* Describes the proposal that a leaf has written to the sampler's `proposed` state. */
typedef struct {
  /* The log Jacobian plus the log ratio of move probabilities. -Inf rejects the proposal without
   * evaluating the target. */
  double log_correction;
  /* The part of `log_correction` that comes from unequal forward and backward probabilities. It
   * does not depend on the scale, so tuning leaves it out. */
  double log_odds;
  bool empty;         /* no coordinate was chosen, and nothing was written */
  bool ignores_scale; /* tuning skips it: acceptance does not reflect the scale (a sign flip) */
  bool outer;         /* it began in the outer region of regional adaptation */
} move;

typedef move propose_function(void *self, sampler *smp);
typedef void tune_function(void *self, const sampler *smp, const move *proposal, double log_ratio);

typedef struct {
  const char *name;
  void *(*create)(const spec *s, const model *m);
  /* Runs one iteration. It must return as soon as the sampler has failed. */
  void (*step)(void *self, sampler *smp);
  propose_function *propose; /* `propose` and `tune` are NULL, except in a leaf */
  tune_function *tune;
} kernel_type;

typedef struct {
  const kernel_type *type;
  void *self;
} kernel;

/* All kernel types, ending with NULL. Defined in bridge/registry.c, which may include any layer. */
extern const kernel_type *const kernel_types[];

kernel kernel_new(const spec *s, const model *m);

static inline void kernel_step(const kernel *k, sampler *smp) {
  k->type->step(k->self, smp);
}

/* Runs one Metropolis-Hastings step of a leaf. It is always inlined, so that the calls of `propose`
 * and `tune` are direct. */
__attribute__((always_inline)) static inline void
kernel_metropolis(void *self, sampler *smp, propose_function *propose, tune_function *tune) {
  const move proposal = propose(self, smp);
  if (proposal.empty) {
    return;
  }
  const double log_ratio = sampler_decide(smp, proposal.log_correction);
  /* An iteration that failed is run again when the chain goes on, so it must teach nothing. */
  if (smp->tuning && !proposal.ignores_scale && !smp->failed) {
    const move copy = proposal;
    tune(self, smp, &copy, log_ratio - proposal.log_odds);
  }
}

#endif
