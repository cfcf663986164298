/* The shape of Hamiltonian moves, which is the inverse of their mass matrix: a standard deviation
 * for each coordinate and, in those units, a few orthonormal axes with other variances than 1. It
 * takes memory and time in proportion to d times the number of axes. */
#ifndef TMCMC_KERNELS_METRIC_H
#define TMCMC_KERNELS_METRIC_H

#include "core/model.h"

typedef struct {
  int d, rank;
  const simd *ops;
  const double *sd, *axes, *variances;
  double *along; /* scratch: a vector's component along each axis */
  double *shift;
} metric;

metric metric_new(const spec *s, const model *m);

/* Stretches x along each axis by its variance to the power 1, 0.5 or -0.5. `out` may be x. */
void metric_stretch(const metric *g, double *out, const double *x, double power);

#endif
