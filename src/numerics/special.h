/* Special functions, with the values that R gives at the edges of their domains. R's own may raise
 * a warning and C's lgamma() writes a global, so neither may run on a thread. */
#ifndef TMCMC_NUMERICS_SPECIAL_H
#define TMCMC_NUMERICS_SPECIAL_H

#include <math.h>
#include <stdbool.h>

#define PI_VALUE 3.14159265358979323846
#define LOG_ROOT_TWO_PI 0.91893853320467274178

double log_gamma(double x);
/* Returns log_gamma(x + 1) minus Stirling's approximation of it, for x > 0. */
double stirling_error(double x);
double log_beta(double a, double b);
double log_choose(double n, double k);
double choose(double n, double k);
double digamma(double x);
double trigamma(double x);

/* Takes few logs, for numbers between 1e-200 and 1e200. */
double sum_of_logs(const double *x, int n);

/* R accepts a number as a count if it is this close to a whole number. */
static inline bool is_fractional(double x) {
  return fabs(x - nearbyint(x)) > 1e-7 * fmax(1, fabs(x));
}

/* Returns log(1 + exp(x)), without overflow. */
static inline double log1p_exp(double x) {
  return x > 0 ? x + log1p(exp(-x)) : log1p(exp(x));
}

/* Returns log(1 - exp(x)) for x <= 0, without cancellation. */
static inline double log1m_exp(double x) {
  return x > -0.7 ? log(-expm1(x)) : log1p(-exp(x));
}

#endif
