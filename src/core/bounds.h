/* The change of variable that removes bounds. Kernels move a *position* on the whole real line; the
 * target and the user see the *point* that it maps to. From position to point, any morph is applied
 * before the bounds. */
#ifndef TMCMC_CORE_BOUNDS_H
#define TMCMC_CORE_BOUNDS_H

#include "core/morph.h"

typedef struct {
  int d;
  const double *lower, *upper;
  const morph *morph;
} bounds;

/* Returns NULL if the model has neither bounds nor a morph. */
const bounds *bounds_new(const spec *model, int d);
/* Maps a position to its point. Returns the log Jacobian up to a constant, or -Inf if rounding put
 * the point on a bound. */
double bounds_constrain(const bounds *b, const double *position, double *point);
void bounds_unconstrain(const bounds *b, const double *point, double *position);
bool bounds_hold(const bounds *b, const double *point);
/* Returns the log derivative of coordinate i of the point at position 0, including the constant
 * that bounds_constrain() drops. */
double bounds_log_slope_at_zero(const bounds *b, int i);

#endif
