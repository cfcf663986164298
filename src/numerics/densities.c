#include "numerics/densities.h"

#include <float.h>

#include "numerics/special.h"

/* The log of a point mass's probability, and of its density. */
static double log_indicator(bool holds) {
  return holds ? 0 : -INFINITY;
}

static double log_spike(bool holds) {
  return holds ? INFINITY : -INFINITY;
}

static bool any_nan(double a, double b, double c) {
  return isnan(a) || isnan(b) || isnan(c);
}

static bool is_count(double x) {
  return x >= 0 && isfinite(x) && !is_fractional(x);
}

/* Returns x log(x / mean) + mean - x. Near x = mean its terms cancel, so a series takes over. */
static double deviance(double x, double mean) {
  if (!(fabs(x - mean) < 0.1 * (x + mean))) {
    const double ratio = x / mean;
    return x * (isnormal(ratio) ? log(ratio) : log(x) - log(mean)) + mean - x;
  }
  const double v = (x - mean) / (x + mean);
  double series = 0;
  for (int odd = 19; odd >= 3; odd -= 2) {
    series = (series + 1.0 / odd) * v * v;
  }
  return v * (x - mean + 2 * series * x);
}

/* This and the next use the saddle-point form of Loader (2000), in which no large terms cancel. */
double log_poisson_term(double x, double lambda) {
  if (lambda == 0 || isinf(lambda) || isinf(x)) {
    return log_indicator(x == 0 && lambda == 0);
  }
  return x == 0 ? -lambda : -stirling_error(x) - deviance(x, lambda) - log(x) / 2 - LOG_ROOT_TWO_PI;
}

/* With fewer trials, the terms of the plain formula are too small to cancel much. */
static const double few_trials = 30;

double log_binomial_term(double x, double n, double p, double q) {
  if (p == 0 || q == 0 || n == 0 || x > n) {
    return log_indicator(p == 0 ? x == 0 : x == n);
  }
  if (x == 0 || x == n) {
    const double each = x == 0 ? q : p, other = x == 0 ? p : q;
    return n * (other < 0.1 ? log1p(-other) : log(each));
  }
  if (n < few_trials) {
    return log_gamma(n + 1) - log_gamma(x + 1) - log_gamma(n - x + 1) + x * log(p) +
           (n - x) * log(q);
  }
  return stirling_error(n) - stirling_error(x) - stirling_error(n - x) - deviance(x, n * p) -
         deviance(n - x, n * q) - (log(x) + log1p(-x / n)) / 2 - LOG_ROOT_TWO_PI;
}

double log_dnorm(double x, double mean, double sd) {
  if (any_nan(x, mean, sd) || sd < 0) {
    return sd < 0 ? NAN : x + mean + sd;
  }
  if (isinf(sd) || (sd == 0 && !isnan(x - mean))) {
    return log_spike(sd == 0 && x == mean);
  }
  const double z = (x - mean) / sd;
  return -(LOG_ROOT_TWO_PI + 0.5 * z * z + log(sd));
}

double log_dlnorm(double x, double meanlog, double sdlog) {
  if (any_nan(x, meanlog, sdlog) || sdlog < 0 || (x == INFINITY && meanlog == INFINITY)) {
    return NAN;
  }
  if (sdlog == 0 || x <= 0) {
    return log_spike(sdlog == 0 && log(x) == meanlog);
  }
  const double z = (log(x) - meanlog) / sdlog;
  return -(LOG_ROOT_TWO_PI + 0.5 * z * z + log(x * sdlog));
}

double log_dcauchy(double x, double location, double scale) {
  const double z = (x - location) / scale;
  return scale <= 0 ? NAN : -log(PI_VALUE * scale * (1 + z * z));
}

double log_dlogis(double x, double location, double scale) {
  const double z = fabs((x - location) / scale);
  return scale <= 0 ? NAN : -z - log(scale) - 2 * log1p(exp(-z));
}

double log_dt(double x, double df) {
  if (!(df > 0) || isinf(df) || !isfinite(x)) {
    return df > 0 ? log_dnorm(x, 0, 1) : NAN;
  }
  const double ratio = x * x / df;
  const double spread = isinf(ratio) ? 2 * log(fabs(x)) - log(df) : log1p(ratio);
  return -log_beta(df / 2, 0.5) - log(df) / 2 - (df + 1) / 2 * spread;
}

double log_dunif(double x, double min, double max) {
  if (isnan(x) || !(min < max)) {
    return NAN;
  }
  return x >= min && x <= max ? -log(max - min) : -INFINITY;
}

double log_dexp(double x, double scale) {
  if (!(scale > 0)) {
    return NAN;
  }
  return x < 0 ? -INFINITY : -x / scale - log(scale);
}

double log_dweibull(double x, double shape, double scale) {
  if (isnan(x) || !(shape > 0 && scale > 0)) {
    return NAN;
  }
  if (x < 0 || isinf(x) || (x == 0 && shape < 1)) {
    return log_spike(x == 0);
  }
  const double power = pow(x / scale, shape - 1);
  return log(shape * power / scale) - power * (x / scale);
}

double log_dgamma(double x, double shape, double scale) {
  if (isnan(x) || !(shape >= 0 && scale > 0)) {
    return NAN;
  }
  if (x < 0 || shape == 0 || (x == 0 && shape != 1)) {
    return log_spike(x == 0 && shape < 1);
  }
  if (isinf(x)) {
    return -INFINITY;
  }
  return shape < 1 ? log_poisson_term(shape, x / scale) + log(shape) - log(x)
                   : log_poisson_term(shape - 1, x / scale) - log(scale);
}

double log_dbeta(double x, double a, double b) {
  if (isnan(x) || !(a >= 0 && b >= 0)) {
    return NAN;
  }
  if (x < 0 || x > 1) {
    return -INFINITY;
  }
  if (a == 0 || b == 0 || isinf(a) || isinf(b)) {
    /* All the mass is at 0, at 1, at both, or at one half. */
    return log_spike(a == b ? (a == 0 ? x == 0 || x == 1 : x == 0.5) : x == (a > b));
  }
  if (x == 0 || x == 1) {
    const double near = x == 0 ? a : b;
    return near == 1 ? log(x == 0 ? b : a) : log_spike(near < 1);
  }
  if (a <= 2 || b <= 2) {
    return (a - 1) * log(x) + (b - 1) * log1p(-x) - log_beta(a, b);
  }
  return log(a + b - 1) + log_binomial_term(a - 1, a + b - 2, x, 1 - x);
}

double log_df(double x, double df1, double df2) {
  if (isnan(x) || !(df1 > 0 && df2 > 0)) {
    return NAN;
  }
  if (x <= 0) {
    return x == 0 && df1 == 2 ? 0 : log_spike(x == 0 && df1 < 2);
  }
  if (isinf(df2)) {
    return isinf(df1) ? log_spike(x == 1) : log_dgamma(x, df1 / 2, 2 / df1);
  }
  if (df1 > 1e14) {
    return log_dgamma(1 / x, df2 / 2, 2 / df2) - 2 * log(x);
  }
  const double p = x * df1 / (df2 + x * df1), q = df2 / (df2 + x * df1);
  if (df1 < 2) {
    return log(df1 * df1 * q / (2 * p * (df1 + df2))) +
           log_binomial_term(df1 / 2, (df1 + df2) / 2, p, q);
  }
  return log(df1 * q / 2) + log_binomial_term((df1 - 2) / 2, (df1 + df2 - 2) / 2, p, q);
}

double log_dpois(double x, double lambda) {
  if (isnan(x) || !(lambda >= 0)) {
    return NAN;
  }
  return is_count(x) ? log_poisson_term(nearbyint(x), lambda) : -INFINITY;
}

double log_dbinom(double x, double size, double prob) {
  if (isnan(x) || !(prob >= 0 && prob <= 1 && size >= 0) || is_fractional(size)) {
    return NAN;
  }
  return is_count(x) ? log_binomial_term(nearbyint(x), nearbyint(size), prob, 1 - prob) : -INFINITY;
}

double log_dgeom(double x, double prob) {
  return log_dnbinom(x, 1, prob);
}

/* For a count x, and a positive and finite size. */
static double log_negative_binomial(double x, double size, double p, double q) {
  if (x == 0 || x >= 1e-10 * size) {
    return log_binomial_term(size, x + size, p, q) - log1p(x / size);
  }
  /* x + size has lost the digits of x. */
  return size * (q < 0.1 ? log1p(-q) : log(p)) + x * log(size * q) - log_gamma(x + 1) +
         x * (x - 1) / (2 * size);
}

double log_dnbinom(double x, double size, double prob) {
  if (isnan(x) || !(prob > 0 && prob <= 1 && size >= 0)) {
    return NAN;
  }
  if (!is_count(x) || size == 0) {
    return log_indicator(is_count(x) && nearbyint(x) == 0);
  }
  return log_negative_binomial(nearbyint(x), fmin(size, DBL_MAX), prob, 1 - prob);
}

double log_dnbinom_mu(double x, double size, double mu) {
  if (isnan(x) || !(mu >= 0 && size >= 0) || (size == 0 && x > 0 && is_count(x) && x < 0.5)) {
    return NAN;
  }
  if (!is_count(x) || size == 0 || isinf(mu)) {
    return log_indicator(is_count(x) && nearbyint(x) == 0 && size == 0);
  }
  x = nearbyint(x);
  return isinf(size) ? log_poisson_term(x, mu)
                     : log_negative_binomial(x, size, size / (size + mu), mu / (size + mu));
}

double log_dhyper(double x, double white, double black, double drawn) {
  if (isnan(x) || !(white >= 0 && black >= 0 && drawn >= 0 && drawn <= white + black) ||
      is_fractional(white) || is_fractional(black) || is_fractional(drawn)) {
    return NAN;
  }
  const double k = nearbyint(x), n = nearbyint(drawn), total = nearbyint(white) + nearbyint(black);
  white = nearbyint(white);
  if (!is_count(x) || k > n || k > white || n - k > nearbyint(black) || n == 0) {
    return log_indicator(is_count(x) && k == 0 && n == 0);
  }
  const double p = n / total, q = (total - n) / total;
  return log_binomial_term(k, white, p, q) + log_binomial_term(n - k, nearbyint(black), p, q) -
         log_binomial_term(n, total, p, q);
}
