/* A mixture q of multivariate t densities of the position. Warm-up learns it, and by default the
 * surrogate kernel uses it as the proposal of an independence sampler. */
#ifndef TMCMC_KERNELS_T_MIXTURE_H
#define TMCMC_KERNELS_T_MIXTURE_H

#include "core/target.h"
#include "numerics/rng.h"

typedef struct t_mixture t_mixture;

t_mixture *t_mixture_new(const spec *s, int d, const simd *ops);
/* Returns q as a target, so that a kernel can walk on it. */
target t_mixture_as_target(t_mixture *q);
/* Writes to y a proposal from x that is reversible for q, and returns log q(x) - log q(y), or -Inf
 * if either density is zero. If `step_size` is 1 or more, y is an independent draw from the
 * mixture. Below 1, y is a shorter Crank-Nicolson step from x. */
double t_mixture_move(t_mixture *q, rng *r, double step_size, const double *x, double *y);

#endif
