/* The change of variable that removes bounds. Kernels move a *position* on the whole real line; the
 * target and the user see the *point* that it maps to. */
#ifndef TMCMC_BOUNDS_H
#define TMCMC_BOUNDS_H

#include "spec.h"

typedef struct {
  int d;
  const double *lower, *upper;
} bounds;

/* NULL if the model has no bounds. */
const bounds *bounds_new(const spec *model, int d);
/* Returns the log Jacobian up to a constant, or -Inf if rounding put the point on a bound. */
double bounds_constrain(const bounds *b, const double *position, double *point);
void bounds_unconstrain(const bounds *b, const double *point, double *position);

#endif
