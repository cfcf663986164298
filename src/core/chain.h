/* Runs one chain through one *stage*: a window of warm-up, the tuning of the scale, or the
 * sampling. */
#ifndef TMCMC_CORE_CHAIN_H
#define TMCMC_CORE_CHAIN_H

#include "core/kernel.h"
#include "core/recorder.h"

/* The sampler's random stream and counts at the start of an iteration, for chain_rewind(). */
typedef struct {
  rng rng;
  double proposals, accepted, evaluations, undefined, errors, overflows, unsolved, distant;
} rewind_point;

enum { MOST_BESIDE = 4 };

typedef struct {
  sampler sampler;
  /* NULL, or the position near which warm-up keeps any angles, so that their spread can be learned.
   */
  const double *centre;
  kernel kernel;
  kernel beside[MOST_BESIDE]; /* moves that follow any kernel */
  int n_beside;
  recorder recorder;
  state committed; /* where the last whole iteration ended */
  double iteration, n_iter;
  double squared_jumps;
  /* An R error, an interrupt or a program's deferral can abandon an iteration midway, so a chain
   * that may meet one saves a rewind point before each. */
  bool may_be_cut_short, marked;
  rewind_point mark;
  bool recording;
} chain;

chain *chain_new(const spec *model_spec, const spec *chain_spec, const spec *stage);
/* Runs up to n iterations. The draws do not depend on how a stage is split into calls. */
void chain_advance(chain *c, int64_t n);

/* Restores the random stream and counts if an iteration was cut short. */
void chain_rewind(chain *c);

static inline double chain_remaining(const chain *c) {
  return c->sampler.failed ? 0 : c->n_iter - c->iteration;
}

#endif
