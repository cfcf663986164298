#include "core/widths.h"

#include <string.h>

/* A straight slope that gains this many goals over one step is no sign of a wider posterior. */
static const double steep_gain = 10;

/* A step shrinks by at most this factor at once, since the fall at a wall is infinite. */
static const double most_shrinkage = 1e-3;

/* Where the density jumps, a standard deviation is found to within this factor. */
static const double narrow_bracket = 1.5;

static double value_along(probe *p, int axis, double length) {
  memcpy(p->at.position, p->origin, (size_t)p->model.d * sizeof(double));
  probe_add_axis(p, p->at.position, axis, length);
  return probe_value(p);
}

void try_width(width_search *w, probe *p, int axis, double value, double goal) {
  const double h = w->trial, ahead = value - value_along(p, axis, h);
  const double behind = value - value_along(p, axis, -h);
  /* If one side is outside the support, double the difference on the other. */
  const double fall =
      fabs(fmax(ahead, behind) < INFINITY ? ahead + behind : 2 * fmin(ahead, behind));
  const bool is_steep = fabs(ahead) > steep_gain * goal && fall < goal;
  *(fall > goal ? &w->too_long : &w->too_short) = h;
  if ((fall > goal / 2 && fall < 2 * goal) || w->too_long < narrow_bracket * w->too_short ||
      is_steep || (h >= w->longest && fall <= goal)) {
    w->sd = h / sqrt(fmin(fmax(fall, goal / 2), 2 * goal));
  }
  const bool is_bracketed = w->too_short > 0 && w->too_long < INFINITY;
  w->trial = fmin(is_bracketed ? sqrt(w->too_short * w->too_long)
                               : h * fmin(fmax(sqrt(goal / fall), most_shrinkage), 2),
                  w->longest);
}
