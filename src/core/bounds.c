/* The position is a log distance from one bound, or a logit between two. If the interval contains
 * zero, the position is shifted so that zero maps to zero. Otherwise a small variable would lose
 * most of its digits to a distant bound. */
#include "core/bounds.h"

#include <math.h>

/* A bound of this magnitude or more is enforced by rejection only, with no change of variable. */
static const double farthest_mapped = 1e30;

const bounds *bounds_new(const spec *model, int d) {
  if (!spec_has(model, "bounds")) {
    return NULL;
  }
  const spec *s = spec_child(model, "bounds");
  bounds *b = spec_alloc(s, 1, sizeof(bounds));
  b->d = d;
  b->lower = spec_reals(s, "lower", (size_t)d);
  b->upper = spec_reals(s, "upper", (size_t)d);
  b->morph = morph_new(s, d);
  return b;
}

static double above(double z, double lower) {
  return lower < 0 ? -lower * expm1(z) : lower + exp(z);
}

static double above_inverse(double x, double lower) {
  if (lower >= 0) {
    return log(x - lower);
  }
  return x > lower / 2 ? log1p(x / -lower) : log((x - lower) / -lower);
}

static double between(double z, double lower, double upper, double *log_jacobian) {
  const double decay = exp(-fabs(z));
  const double near = z > 0 ? upper : lower;
  const double far = z > 0 ? lower : upper;
  if (lower < 0 && upper > 0) {
    const double span = far - near * decay;
    *log_jacobian += -fabs(z) - 2 * log(fabs(span));
    return -near * expm1(-fabs(z)) * (far / span);
  }
  *log_jacobian += -fabs(z) - 2 * log1p(decay);
  return near + (far - near) * (decay / (1 + decay));
}

static double between_inverse(double x, double lower, double upper) {
  if (lower < 0 && upper > 0) {
    return above_inverse(x, lower) - above_inverse(-x, -upper);
  }
  return log(x - lower) - log(upper - x);
}

double bounds_constrain(const bounds *b, const double *position, double *point) {
  double log_jacobian = 0;
  if (b->morph != NULL) {
    log_jacobian = morph_stretch(b->morph, position, point);
    position = point;
  }
  bool inside = true;
  for (int i = 0; i < b->d; i++) {
    const double z = position[i], lower = b->lower[i], upper = b->upper[i];
    const bool has_lower = lower > -farthest_mapped, has_upper = upper < farthest_mapped;
    if (has_lower && has_upper) {
      point[i] = between(z, lower, upper, &log_jacobian);
    } else if (has_lower || has_upper) {
      point[i] = has_lower ? above(z, lower) : -above(z, -upper);
      log_jacobian += z;
    } else {
      point[i] = z;
    }
    inside = inside && point[i] > lower && point[i] < upper;
  }
  return inside ? log_jacobian : -INFINITY;
}

void bounds_unconstrain(const bounds *b, const double *point, double *position) {
  for (int i = 0; i < b->d; i++) {
    const double x = point[i], lower = b->lower[i], upper = b->upper[i];
    const bool has_lower = lower > -farthest_mapped, has_upper = upper < farthest_mapped;
    if (has_lower && has_upper) {
      position[i] = between_inverse(x, lower, upper);
    } else if (has_lower || has_upper) {
      position[i] = has_lower ? above_inverse(x, lower) : above_inverse(-x, -upper);
    } else {
      position[i] = x;
    }
  }
  if (b->morph != NULL) {
    morph_shrink(b->morph, position);
  }
}

bool bounds_hold(const bounds *b, const double *point) {
  bool inside = true;
  for (int i = 0; i < b->d; i++) {
    inside = inside && point[i] > b->lower[i] && point[i] < b->upper[i];
  }
  return inside;
}

double bounds_log_slope_at_zero(const bounds *b, int i) {
  const double lower = b->lower[i], upper = b->upper[i];
  const bool has_lower = lower > -farthest_mapped, has_upper = upper < farthest_mapped;
  if (has_lower && has_upper) {
    return log(lower < 0 && upper > 0 ? -lower * upper / (upper - lower) : (upper - lower) / 4);
  }
  const double distance = has_lower ? -lower : has_upper ? upper : 0;
  return distance > 0 ? log(distance) : 0;
}
