/* The noncentral densities, as sums of positive terms that are taken outwards from the largest. */
#include "numerics/densities.h"
#include "numerics/special.h"

/* The log of term j, for the arguments of a density. It must rise to one peak and then fall. */
typedef double log_term(double j, const double *arguments);

enum { MAX_TERMS = 200000 };

static double log_sum_around(log_term *term, const double *arguments, double peak, double first) {
  const double largest = term(peak, arguments);
  double sum = 1;
  for (int direction = -1; direction <= 1; direction += 2) {
    double share = 1;
    for (int i = 1; i < MAX_TERMS && share > 1e-17 && peak + direction * i >= first; i++) {
      share = exp(term(peak + direction * i, arguments) - largest);
      sum += share;
    }
  }
  return isfinite(largest) ? largest + log(sum) : largest;
}

/* Returns the larger root of j^2 + b j - c, rounded down to a count. */
static double peak_at_root(double b, double c) {
  return floor(fmax((sqrt(b * b + 4 * c) - b) / 2, 0));
}

static double chisq_term(double j, const double *arguments) {
  return log_poisson_term(j, arguments[2] / 2) + log_dgamma(arguments[0], arguments[1] / 2 + j, 2);
}

double log_dchisq_noncentral(double x, double df, double ncp) {
  const double arguments[] = {x, df, ncp};
  return log_sum_around(chisq_term, arguments, peak_at_root(df / 2, ncp * x / 4), 0);
}

static double beta_term(double j, const double *arguments) {
  return log_poisson_term(j, arguments[3] / 2) +
         log_dbeta(arguments[0], arguments[1] + j, arguments[2]);
}

double log_dbeta_noncentral(double x, double a, double b, double ncp) {
  const double arguments[] = {x, a, b, ncp}, rate = ncp * x / 2;
  return log_sum_around(beta_term, arguments, peak_at_root(a - rate, rate * (a + b)), 0);
}

/* A node of the trapezium rule for the integral of u^df exp(-(u - centre)^2 / 2), in log(u). */
static double t_term(double j, const double *arguments) {
  const double df = arguments[0], centre = arguments[1], mode = arguments[2];
  const double t = j * arguments[3], gap = mode - centre + mode * expm1(t);
  return (df + 1) * t - gap * gap / 2;
}

double log_dt_noncentral(double x, double df, double ncp) {
  const double total = df + x * x, centre = ncp * x / sqrt(total);
  const double root = sqrt(centre * centre + 4 * (df + 1));
  const double mode = centre > 0 ? (centre + root) / 2 : 2 * (df + 1) / (root - centre);
  const double spacing = 0.2 / sqrt(mode * mode + df + 1);
  const double arguments[] = {df, centre, mode, spacing};
  return log_sum_around(t_term, arguments, 0, -INFINITY) + log(spacing) + (df + 1) * log(mode) -
         df / 2 * (log1p(x * x / df) + ncp * ncp / total) - log(total * PI_VALUE) / 2 -
         log_gamma(df / 2) - (df - 1) / 2 * log(2);
}
