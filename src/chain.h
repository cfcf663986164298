/* One chain on one *leg*: a window of warm-up, or the sampling itself. */
#ifndef TMCMC_CHAIN_H
#define TMCMC_CHAIN_H

#include "kernel.h"

/* The chain's part of an iteration x chain x variable array, and of its log densities. */
typedef struct {
  double *values, *log_density;
  size_t stride;
  const int *keep;
  int n_keep;
  int64_t thin;
  bool positions; /* store what the kernel sees, not what the user sees */
} recorder;

typedef struct {
  walker walker;
  kernel kernel;
  recorder recorder;
  site settled; /* where the last whole iteration ended */
  double iteration, n_iter;
  double squared_jumps;
} chain;

chain *chain_new(const spec *model_spec, const spec *state, const spec *leg);
/* Runs up to n iterations. How a leg is cut into calls does not affect the draws. */
void chain_advance(chain *c, int64_t n);

static inline double chain_remaining(const chain *c) {
  return c->walker.failed ? 0 : c->n_iter - c->iteration;
}

#endif
