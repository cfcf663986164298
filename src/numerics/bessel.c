/* Finds K at two neighbouring orders near zero, and goes up from those by the recurrence, which is
 * stable in that direction. I follows from K and from the ratio of two I's. */
#include "numerics/bessel.h"

#include <float.h>

#include "numerics/special.h"

/* The recurrence takes a step for each order. Beyond this, K overflows unless x is huge. */
static const double highest_order = 1e5;

/* R gives 0 for I beyond this. */
static const double largest_x_of_i = 1e5;

/* For a smaller x and order, the power series of I is the quickest way. */
static const double short_series = 20;

enum { MOST_TERMS = 1000 };

/* Scaled values of K at an order and at the next. */
typedef struct {
  double at, next;
} pair;

/* Returns (1 / gamma(1 - m) - 1 / gamma(1 + m)) / (2 m). Near zero that cancels, and the series of
 * 1 / gamma takes over (Abramowitz and Stegun 1964, 6.1.34). */
static double gamma_difference(double m, double below, double above) {
  const double s = m * m;
  return fabs(m) > 0.03
             ? (1 / below - 1 / above) / (2 * m)
             : -0.5772156649015329 +
                   s * (0.0420026350340952 + s * (0.0421977345555443 - s * 0.007218943246663));
}

/* Temme's (1975) series, for x up to 2. */
static pair by_series(double x, double m) {
  const double above = tgamma(1 + m), log_ratio = log(2) - log(x);
  const double below = m == 0 ? 1 : PI_VALUE * m / (sin(PI_VALUE * m) * above);
  const double s = m * log_ratio, power = exp(s), sinh_over_s = s == 0 ? 1 : sinh(s) / s;
  double f = above * below *
             ((power + 1 / power) / 2 * gamma_difference(m, below, above) +
              sinh_over_s * log_ratio * (1 / below + 1 / above) / 2);
  double p = power * above / 2, q = below / power / 2, weight = 1;
  pair sum = {f, p};
  for (int k = 1; k < MOST_TERMS && weight * (fabs(f) + p + q) > DBL_EPSILON * sum.at / 4; k++) {
    f = (k * f + p + q) / (k * k - m * m);
    p /= k - m;
    q /= k + m;
    weight *= x * x / (4 * k);
    sum.at += weight * f;
    sum.next += weight * (p - k * f);
  }
  return (pair){sum.at * exp(x), sum.next * exp(x) * 2 / x};
}

/* For larger x, K is a confluent hypergeometric function whose neighbours obey a recurrence. That
 * is run backwards from far enough out, and scaled by a known sum (Temme 1975). */
static pair by_recurrence(double x, double m) {
  const int terms = (int)(12 + 190 / x);
  /* The ratio of two neighbours and the sum share a denominator, so no step waits for a division.
   */
  double ratio = 0, sum = 1, denominator = 1;
  for (int k = terms; k >= 1; k--) {
    const double gap = (k - 0.5) * (k - 0.5) - m * m, share = 0.5 / (k + x);
    const double next = denominator - ratio * share;
    ratio = gap * share * denominator;
    sum = next + sum * (gap * share / k);
    denominator = next;
  }
  const double at = sqrt(PI_VALUE / (2 * x)) * denominator / sum;
  return (pair){at, at * (m + 0.5 + x - ratio / denominator) / x};
}

static pair bessel_k_pair(double x, double order) {
  const int steps = (int)(order + 0.5);
  const double m = order - steps;
  /* Half orders, which the usual Matern fields have, start from a closed form. */
  const double at_half = sqrt(PI_VALUE / 2) / sqrt(x);
  pair k = m == -0.5 ? (pair){at_half, at_half} : x <= 2 ? by_series(x, m) : by_recurrence(x, m);
  for (int j = 1; j <= steps && k.at < INFINITY; j++) {
    k = (pair){k.next, k.at + 2 * (m + j) / x * k.next};
  }
  return k;
}

double scaled_bessel_k(double x, double order) {
  if (!(x > 0 && x < INFINITY && fabs(order) <= highest_order)) {
    return isnan(x + order) ? x + order : x < 0 ? NAN : x == INFINITY ? 0 : INFINITY;
  }
  return bessel_k_pair(x, fabs(order)).at;
}

double scaled_bessel_i(double x, double order) {
  if (!(x > 0 && x <= largest_x_of_i && order >= 0 && order <= highest_order)) {
    return isnan(x + order) ? x + order : x < 0 || order < 0 ? NAN : (double)(x == 0 && order == 0);
  }
  if (x < short_series && order < short_series) {
    double sum = 1, term = 1;
    for (int k = 1; term > DBL_EPSILON * sum; k++) {
      term *= x * x / (4 * k * (k + order));
      sum += term;
    }
    return sum * exp(order * (log(x) - log(2)) - log_gamma(order + 1) - x);
  }
  /* Each term of this continued fraction shrinks the error by a factor of about exp(-2 k / x). */
  double ratio = 0;
  for (int k = (int)(15 + 7 * sqrt(x)); k >= 1; k--) {
    ratio = x / (2 * (order + k) + x * ratio);
  }
  const pair k = bessel_k_pair(x, order);
  return 1 / (x * (k.next + ratio * k.at));
}
