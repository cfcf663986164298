/* Integrates a target over a few of its elements, while the others stay where they are. Reals take
 * the trapezoid rule on a grid that widens away from their peak, and integers are summed. */
#ifndef TMCMC_CORE_INTEGRATE_OUT_H
#define TMCMC_CORE_INTEGRATE_OUT_H

#include "core/target.h"

typedef struct {
  int element;
  bool is_integer;
  double lower, upper;
  /* These describe a real's last integral, on the scale that it is integrated on. */
  double width; /* of the peak, where the next search begins. 0 at first */
  double peak, from, to;
} integrated_element;

/* Returns the log of the integral over n elements, and leaves x as it was. The target must be
 * finite at x. Returns NaN if the integral is infinite or has not converged, or if a point needs R.
 * A second peak beyond a deep valley is missed, so put integers first. */
double log_integral(const target *t, double *x, integrated_element *over, int n);

#endif
