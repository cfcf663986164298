/* On the scale of log(x), or of the log odds, the logs of these tail areas are concave. So Newton's
 * method converges from any start. */
#include "numerics/quantiles.h"

#include "numerics/cdfs.h"
#include "numerics/densities.h"
#include "numerics/special.h"

enum { MOST_STEPS = 200 };

/* Beyond this, exp() is about to leave the doubles, and a tail is a straight line on this scale. */
static const double widest_log = 700;

/* The error after a step is about the step's square, so one this short is the last. */
static const double last_step = 1e-9;

/* A gamma distribution has no second shape. */
typedef struct {
  double a, b;
  bool is_gamma, lower;
} tail;

static double log_density_at(tail t, double u) {
  const double x = exp(u);
  return t.is_gamma ? log_poisson_term(t.a, x) + log(t.a)
                    : log_binomial_term(t.a, t.a + t.b, x / (1 + x), 1 / (1 + x)) +
                          log(t.a * t.b / (t.a + t.b));
}

static double invert(tail t, double log_area) {
  if (!(log_area > -INFINITY && t.a > 0 && t.b > 0)) {
    return log_area == -INFINITY && t.a > 0 && t.b > 0 ? (t.lower ? -INFINITY : INFINITY) : NAN;
  }
  const double start = log(t.a / t.b), width = 1 / sqrt(fmin(t.a, t.is_gamma ? t.a : t.b) + 1);
  double u = start;
  for (int i = 0; i < MOST_STEPS; i++) {
    const double reached = t.is_gamma ? log_gamma_tail(exp(u), t.a, t.lower)
                                      : log_beta_tail(exp(u), t.a, t.b, t.lower);
    const double step =
        (t.lower ? 1 : -1) * (log_area - reached) * exp(reached - log_density_at(t, u));
    if (!(fabs(step) > last_step * width) || (fabs(u) >= widest_log && step * u > 0)) {
      return u + step;
    }
    /* A long step into a steep tail would take many short ones to come back from. */
    const double longest = fmax(2 * width, fabs(u - start));
    u = fmax(fmin(u + copysign(fmin(fabs(step), longest), step), widest_log), -widest_log);
  }
  return u;
}

double gamma_quantile(double log_area, double shape, bool lower) {
  return invert((tail){shape, 1, true, lower}, log_area);
}

double beta_quantile(double log_area, double a, double b, bool lower) {
  return invert((tail){a, b, false, lower}, log_area);
}
