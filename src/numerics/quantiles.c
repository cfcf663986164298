/* On the scale of log(x), or of the log odds, the logs of these tail areas are concave. So Newton's
 * method converges from any start. Near the root, Halley's correction speeds it up. */
#include "numerics/quantiles.h"

#include "numerics/cdfs.h"
#include "numerics/densities.h"
#include "numerics/special.h"

enum { MOST_STEPS = 200 };

/* The error after a step is about the step's cube, so one this short is the last. */
static const double last_step = 1e-5;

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

/* Returns the derivative of that. */
static double log_density_slope(tail t, double u) {
  return t.is_gamma ? t.a - exp(u) : t.a - (t.a + t.b) / (1 + exp(-u));
}

/* Returns a point near the quantile, or NaN or an infinity where there is no good guess. */
static double guess(tail t, double log_area) {
  if (!t.is_gamma && t.b == 0.5 && t.a >= 0.5) {
    /* These are the two tails of a t distribution, which Wallace (1959) approximates. */
    const double df = 2 * t.a, log_outside = t.lower ? log_area : log1m_exp(log_area);
    const double z = normal_quantile(log_outside - log(2)) * (8 * df + 3) / (8 * df + 1);
    return -log(expm1(z * z / df));
  }
  /* The cube root of a gamma variable is nearly normal (Wilson and Hilferty 1931), and so is the
   * log of a ratio of two with large shapes. */
  const double z = (t.lower ? 1 : -1) * normal_quantile(log_area);
  return t.is_gamma ? log(t.a) + 3 * log1p(z / (3 * sqrt(t.a)) - 1 / (9 * t.a))
         : fmin(t.a, t.b) >= 1
             ? log(t.a / t.b) + (1 / t.b - 1 / t.a) * (z * z + 2) / 6 + z * sqrt(1 / t.a + 1 / t.b)
             : NAN;
}

/* Further out, a guess may land in a steep tail, from which each step back is short. */
static const double lowest_guessed = -20;

static double invert(tail t, double log_area) {
  if (!(log_area > -INFINITY && t.a > 0 && t.b > 0)) {
    return log_area == -INFINITY && t.a > 0 && t.b > 0 ? (t.lower ? -INFINITY : INFINITY) : NAN;
  }
  const double start = log(t.a / t.b), width = 1 / sqrt(fmin(t.a, t.is_gamma ? t.a : t.b) + 1);
  double u = log_area > lowest_guessed ? guess(t, log_area) : NAN;
  u = fabs(u) < widest_log ? u : start;
  for (int i = 0; i < MOST_STEPS; i++) {
    double log_density = t.is_gamma ? log_density_at(t, u) : NAN;
    const double reached = t.is_gamma
                               ? log_gamma_tail(exp(u), t.a, t.lower)
                               : log_beta_tail_and_density(exp(u), t.a, t.b, t.lower, &log_density);
    const double slope = (t.lower ? 1 : -1) * exp(log_density - reached);
    const double newton = (log_area - reached) / slope;
    const double bend = newton * (log_density_slope(t, u) - slope) / 2;
    const double step = fabs(bend) < 0.5 ? newton / (1 + bend) : newton;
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

double slope_of_gamma_quantile(double log_area, double shape, bool lower, double quantile) {
  return (lower ? 1 : -1) * exp(log_area - log_density_at((tail){shape, 1, true, lower}, quantile));
}

double slope_of_beta_quantile(double log_area, double a, double b, bool lower, double quantile) {
  return (lower ? 1 : -1) * exp(log_area - log_density_at((tail){a, b, false, lower}, quantile));
}
