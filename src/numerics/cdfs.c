#include "numerics/cdfs.h"

#include <stddef.h>

#include "numerics/densities.h"
#include "numerics/special.h"

/* Near the centre, a series or fraction needs some multiple of the root of its shape in terms. */
enum { MAX_TERMS = 2000000 };

/* A term that changes a fraction by less than this share is lost in rounding. */
static const double last_change = 3e-16;

double normal_cdf(double z) {
  /* R returns zero from here, and never a subnormal number. */
  return z <= -37.5193 ? 0 : erfc(-z * 0.70710678118654752440) / 2;
}

double log_normal_cdf(double z) {
  if (!(z < -35)) {
    return z > 0 ? log1p(-normal_cdf(-z)) : log(normal_cdf(z));
  }
  const double r = 1 / (z * z);
  const double series = -r * (1 - 3 * r * (1 - 5 * r * (1 - 7 * r * (1 - 9 * r))));
  return -0.5 * z * z - log(-z) - LOG_ROOT_TWO_PI + log1p(series);
}

enum { RATIONAL_TERMS = 8 };

/* The coefficients of a numerator and of its denominator, from the constant upwards. */
typedef double rational[2][RATIONAL_TERMS];

static inline double rational_at(const rational coefficients, double x) {
  double above = 0, below = 0;
  for (int k = RATIONAL_TERMS - 1; k >= 0; k--) {
    above = above * x + coefficients[0][k];
    below = below * x + coefficients[1][k];
  }
  return above / below;
}

/* Wichura's (1988) approximations, which are good to 16 digits: the first for areas from 0.075 to
 * 0.925, and the second from there down to exp(-25). */
static const rational central_quantile = {
    {3.387132872796366608, 133.14166789178437745, 1971.5909503065514427, 13731.693765509461125,
     45921.953931549871457, 67265.770927008700853, 33430.575583588128105, 2509.0809287301226727},
    {1, 42.313330701600911252, 687.1870074920579083, 5394.1960214247511077, 21213.794301586595867,
     39307.89580009271061, 28729.085735721942674, 5226.495278852854561}};
static const rational tail_quantile = {
    {1.42343711074968357734, 4.6303378461565452959, 5.7694972214606914055, 3.64784832476320460504,
     1.27045825245236838258, 0.24178072517745061177, 0.0227238449892691845833,
     7.7454501427834140764e-4},
    {1, 2.05319162663775882187, 1.6763848301838038494, 0.68976733498510000455,
     0.14810397642748007459, 0.0151986665636164571966, 5.475938084995344946e-4,
     1.05075007164441684324e-9}};
static const double log_lowest_central = -2.5902671654458267,
                    log_highest_central = -0.0779615414697;

double normal_quantile(double log_p) {
  if (!(log_p < 0 && log_p > -INFINITY)) {
    return log_p == 0 ? INFINITY : log_p > 0 ? NAN : log_p;
  }
  if (log_p > log_highest_central) {
    return -normal_quantile(log1m_exp(log_p));
  }
  if (log_p >= log_lowest_central) {
    const double q = exp(log_p) - 0.5;
    return q * rational_at(central_quantile, 0.180625 - q * q);
  }
  if (log_p >= -25) {
    return -rational_at(tail_quantile, sqrt(-log_p) - 1.6);
  }
  /* The start is good to 5e-4 (Abramowitz and Stegun 1964, 26.2.23). Halley's method refines it. */
  const double t = sqrt(-2 * log_p);
  double z = t > 1e100 ? -t
                       : (2.515517 + t * (0.802853 + t * 0.010328)) /
                                 (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) -
                             t;
  for (int step = 0; step < 2 && t < 1e100; step++) {
    const double reached = log_normal_cdf(z);
    const double slope = z < -1e4 ? -z : exp(-0.5 * z * z - LOG_ROOT_TWO_PI - reached);
    const double change = (reached - log_p) / slope;
    z -= change / (1 + change * (z + slope) / 2);
  }
  return z;
}

/* A continued fraction b0 + a1 / (b1 + a2 / (b2 + ...)), built term by term by Lentz's method. */
typedef struct {
  double value, c, d;
} fraction;

/* Returns whether the term changed the value. */
static bool fraction_extend(fraction *f, double a, double b) {
  const double d = b + a * f->d, c = b + a / f->c;
  f->d = 1 / (d == 0 ? 1e-300 : d);
  f->c = c == 0 ? 1e-300 : c;
  f->value *= f->c * f->d;
  return fabs(f->c * f->d - 1) > last_change;
}

static double either_tail(double log_area, bool is_wanted) {
  return is_wanted ? log_area : log1m_exp(fmin(log_area, 0));
}

static bool is_usable_shape(double shape) {
  return shape > 0 && shape <= 2e10;
}

double log_gamma_tail(double x, double shape, bool lower) {
  if (isnan(x) || !is_usable_shape(shape)) {
    return NAN;
  }
  if (x <= 0 || isinf(x)) {
    return (x > 0) == lower ? 0 : -INFINITY;
  }
  if (x < shape + 1) {
    double sum = 1, term = 1;
    for (int i = 1; i < MAX_TERMS && term > 1e-17 * sum; i++) {
      term *= x / (shape + i);
      sum += term;
    }
    return either_tail(log_poisson_term(shape, x) + log(sum), lower);
  }
  fraction f = {x + 1 - shape, x + 1 - shape, 0};
  int i = 1;
  while (i < MAX_TERMS && fraction_extend(&f, i * (shape - i), x + 2.0 * i + 1 - shape)) {
    i++;
  }
  return either_tail(log_poisson_term(shape, x) + log(shape) - log(f.value), !lower);
}

/* The fraction of a beta tail area converges quickly only below the mean, so the other side uses
 * the mirror image. */
typedef struct {
  bool is_mirrored;
  double x, rest, near, far;
} beta_side;

static beta_side side_of(double odds, double a, double b) {
  const double low = odds / (1 + odds), high = 1 / (1 + odds);
  return odds * (b + 1) > a + 1 ? (beta_side){true, high, low, b, a}
                                : (beta_side){false, low, high, a, b};
}

/* The numerators and denominators of a fraction's convergents shrink, and are scaled up from here.
 */
static const double least_convergent = 1e-100;

/* Builds them by their recurrence, in which no step waits for a division. */
static double beta_fraction(double x, double near, double far) {
  double above = 1, below = 1, earlier_above = 1, earlier_below = 0;
  double gap = 1; /* between the last two convergents, times both denominators */
  for (int m = 0; m < MAX_TERMS; m++) {
    const double base = near + 2.0 * m;
    const double odd = -(near + m) * (near + far + m) * x / (base * (base + 1));
    const double even = (m + 1) * (far - m - 1) * x / ((base + 1) * (base + 2));
    earlier_above = above + odd * earlier_above;
    earlier_below = below + odd * earlier_below;
    gap *= fabs(odd);
    const bool is_settled = !(gap > last_change * fabs(above * earlier_below));
    above = earlier_above + even * above;
    below = earlier_below + even * below;
    gap *= fabs(even);
    if (is_settled && !(gap > last_change * fabs(earlier_above * below))) {
      break;
    }
    if (fabs(below) < least_convergent) {
      above /= least_convergent;
      below /= least_convergent;
      earlier_above /= least_convergent;
      earlier_below /= least_convergent;
      gap /= least_convergent * least_convergent;
    }
  }
  return above / below;
}

double log_beta_tail_and_density(double odds, double a, double b, bool lower, double *log_density) {
  if (isnan(odds) || !is_usable_shape(a) || !is_usable_shape(b)) {
    return NAN;
  }
  if (odds <= 0 || isinf(odds)) {
    return (odds > 0) == lower ? 0 : -INFINITY;
  }
  const beta_side s = side_of(odds, a, b);
  const double total = s.near + s.far;
  const double front = log_binomial_term(s.near, total, s.x, s.rest) + log(s.far / total);
  if (log_density != NULL) {
    *log_density = front + log(s.near);
  }
  return either_tail(front - log(beta_fraction(s.x, s.near, s.far)), lower != s.is_mirrored);
}

double log_beta_tail(double odds, double a, double b, bool lower) {
  return log_beta_tail_and_density(odds, a, b, lower, NULL);
}

/* The fraction changes with a shape on the scale of its square root, or of itself if that is less.
 */
static const double fraction_step = 1e-5;

/* Only the fraction's part is a finite difference. */
double log_beta_tail_slope(double odds, double a, double b, bool lower, double log_area,
                           bool by_a) {
  const beta_side s = side_of(odds, a, b);
  const bool by_near = by_a != s.is_mirrored;
  const double shape = by_a ? a : b, h = fraction_step * fmin(shape, sqrt(shape));
  const double to_near = by_near ? h : 0, to_far = h - to_near;
  const double change = log(beta_fraction(s.x, s.near + to_near, s.far + to_far) /
                            beta_fraction(s.x, s.near - to_near, s.far - to_far));
  const double own =
      log(by_near ? s.x : s.rest) - digamma(shape + by_near) + digamma(a + b) - change / (2 * h);
  return lower != s.is_mirrored ? own : -own * expm1(-log_area);
}
