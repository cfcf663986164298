#include "numerics/special.h"

/* From here on, the asymptotic series below are good to a double's precision. */
static const double series_start = 12;

static double stirling_series(double x) {
  const double r = 1 / (x * x);
  const double tail = 1. / 1680 - r * (1. / 1188 - r * (691. / 360360));
  return (1. / 12 - r * (1. / 360 - r * (1. / 1260 - r * tail))) / x;
}

/* Returns sin(pi * x) up to its sign, accurately also where x is large. */
static double sin_pi(double x) {
  return sin(PI_VALUE * (x - nearbyint(x)));
}

double log_gamma(double x) {
  if (isinf(x) || (x <= 0 && x == floor(x))) {
    return INFINITY;
  }
  if (x < 0) {
    return log(PI_VALUE) - log(fabs(sin_pi(x))) - log_gamma(1 - x);
  }
  if (x == 1 || x == 2) {
    return 0;
  }
  double product = 1;
  while (x < series_start) {
    product *= x++;
  }
  const double shifted = (x - 0.5) * log(x) - x + LOG_ROOT_TWO_PI + stirling_series(x);
  return product == 1 ? shifted : shifted - log(product);
}

double stirling_error(double x) {
  return x >= series_start ? stirling_series(x)
                           : log_gamma(x + 1) - ((x + 0.5) * log(x) - x + LOG_ROOT_TWO_PI);
}

/* Stirling's formula is expanded for each large argument, so that the large terms cancel exactly.
 */
double log_beta(double a, double b) {
  if (isnan(a) || isnan(b)) {
    return a + b;
  }
  const double p = fmin(a, b), q = fmax(a, b);
  if (p <= 0 || isinf(q)) {
    return p < 0 ? NAN : p == 0 ? INFINITY : -INFINITY;
  }
  if (q < series_start) {
    return log_gamma(p) + log_gamma(q) - log_gamma(p + q);
  }
  const double share = p / (p + q), errors = stirling_series(q) - stirling_series(p + q);
  if (p < series_start) {
    return log_gamma(p) + errors + p - p * log(p + q) + (q - 0.5) * log1p(-share);
  }
  return LOG_ROOT_TWO_PI + errors + stirling_series(p) - log(q) / 2 + (p - 0.5) * log(share) +
         q * log1p(-share);
}

double log_choose(double n, double k) {
  k = nearbyint(k);
  if (isnan(n) || isnan(k)) {
    return n + k;
  }
  if (k < 2) {
    return k < 0 ? -INFINITY : k == 0 ? 0 : log(fabs(n));
  }
  if (n < 0) {
    return log_choose(k - n - 1, k);
  }
  if (!is_fractional(n)) {
    n = nearbyint(n);
    if (n - k < 2) {
      return n < k ? -INFINITY : n == k ? 0 : log(n);
    }
  } else if (n < k - 1) {
    return log_gamma(n + 1) - log_gamma(k + 1) - log_gamma(n - k + 1);
  }
  return -log(n + 1) - log_beta(n - k + 1, k + 1);
}

double choose(double n, double k) {
  k = nearbyint(k);
  const bool whole = !is_fractional(n);
  const double factors = whole && n >= k && k >= 0 ? fmin(k, nearbyint(n - k)) : k;
  /* R multiplies out so few factors, and whole results then have its last digits. */
  if (factors >= 1 && factors < 30) {
    double product = n;
    for (int j = 2; j <= factors; j++) {
      product *= (n - j + 1) / j;
    }
    return whole ? nearbyint(product) : product;
  }
  /* The product n (n - 1) ... (n - k + 1) has this many negative factors. */
  const double negatives = n < 0 ? k : whole ? 0 : fmax(k - 1 - floor(n), 0);
  const double size = exp(log_choose(n, k));
  return (k > 0 && fmod(negatives, 2) == 1 ? -1 : 1) * (whole ? nearbyint(size) : size);
}

double digamma(double x) {
  if (x <= 0) {
    return x == floor(x) ? NAN : digamma(1 - x) - PI_VALUE / tan(PI_VALUE * (x - nearbyint(x)));
  }
  double sum = 0;
  while (x < series_start) {
    sum -= 1 / x++;
  }
  const double r = 1 / (x * x), tail = 1. / 240 - r * (1. / 132 - r * (691. / 32760));
  return sum + log(x) - 0.5 / x - r * (1. / 12 - r * (1. / 120 - r * (1. / 252 - r * tail)));
}

double trigamma(double x) {
  if (x <= 0) {
    const double ratio = PI_VALUE / sin_pi(x);
    return x == floor(x) ? INFINITY : ratio * ratio - trigamma(1 - x);
  }
  double sum = 0;
  while (x < series_start) {
    sum += 1 / (x * x);
    x++;
  }
  const double r = 1 / (x * x), tail = 1. / 30 - r * (5. / 66 - r * (691. / 2730));
  return sum + (1 + 0.5 / x + r * (1. / 6 - r * (1. / 30 - r * (1. / 42 - r * tail)))) / x;
}

double sum_of_logs(const double *x, int n) {
  double sum = 0, product = 1;
  for (int i = 0; i < n; i++) {
    product *= x[i];
    if (!(product > 1e-100 && product < 1e100)) {
      sum += log(product);
      product = 1;
    }
  }
  return sum + log(product);
}
