/* The logarithm of a small standard deviation has a long tail on one side and a steep wall on the
 * other, so that no step size suits both. A trajectory therefore follows a *straightened*
 * coordinate y, whose true one is
 *   centre + y + skew * (sqrt(width^2 + y^2) - width).
 * Its slope goes from 1 - skew on the far left to 1 + skew on the far right. */
#ifndef TMCMC_KERNELS_SKEWS_H
#define TMCMC_KERNELS_SKEWS_H

#include "core/model.h"

typedef struct {
  int n;
  const simd *ops;
  const int *index;
  const double *centre, *width, *skew;
  double *straight, *slope, *bend; /* at the last position; a bend is the slope of log(slope) */
  double *logs;
} skews;

/* There are none unless the kernel's spec has `skews`. */
skews skews_new(const spec *kernel_spec, const model *m);

/* Starts at a position. This and skews_drift() return the log Jacobian there. */
double skews_begin(const skews *k, const double *position);

/* Adds step * sd * velocity to the straightened coordinates, and writes their true ones. */
double skews_drift(const skews *k, double *position, double step, const double *sd,
                   const double *velocity);

/* Turns a force in units of `sd` into that on the straightened coordinates. */
void skews_pull_back(const skews *k, const double *sd, double *force);

#endif
