/* One chain on one *leg*: a window of warm-up, or the sampling itself. */
#ifndef TMCMC_CORE_CHAIN_H
#define TMCMC_CORE_CHAIN_H

#include "core/kernel.h"
#include "core/recorder.h"

/* What an iteration changes in the walker before it is complete. */
typedef struct {
  rng rng;
  double proposals, accepted, evaluations, undefined;
} rewind_point;

typedef struct {
  sampler sampler;
  kernel kernel;
  recorder recorder;
  state committed; /* where the last whole iteration ended */
  double iteration, n_iter;
  double squared_jumps;
  /* R code may leave an iteration at any time, so a chain that calls it marks where each began. */
  bool calls_r, marked;
  rewind_point mark;
  bool recording;
} chain;

chain *chain_new(const spec *model_spec, const spec *chain_spec, const spec *stage);
/* Runs up to n iterations. How a leg is cut into calls does not affect the draws. */
void chain_advance(chain *c, int64_t n);

/* Takes back an iteration that an R error or interrupt has cut short. */
void chain_rewind(chain *c);

static inline double chain_remaining(const chain *c) {
  return c->sampler.failed ? 0 : c->n_iter - c->iteration;
}

#endif
