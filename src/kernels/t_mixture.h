/* A mixture of multivariate t densities of the position: the surrogate that warm-up learns. */
#ifndef TMCMC_KERNELS_T_MIXTURE_H
#define TMCMC_KERNELS_T_MIXTURE_H

#include "core/target.h"
#include "numerics/rng.h"

typedef struct t_mixture t_mixture;

t_mixture *t_mixture_new(const spec *s, int d, const simd *ops);
/* The same density, for a walk on it. */
target t_mixture_as_target(t_mixture *q);
/* Writes a move from x that is reversible for q, and returns log q(x) - log q(y). From a
 * `step_size` of 1 on, y is an independent draw. */
double t_mixture_move(t_mixture *q, rng *r, double step_size, const double *x, double *y);

#endif
