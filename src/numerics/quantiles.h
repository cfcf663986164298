/* The inverses of the tail areas of cdfs.h. They are accurate if `log_area` is the smaller tail's.
 */
#ifndef TMCMC_NUMERICS_QUANTILES_H
#define TMCMC_NUMERICS_QUANTILES_H

#include <stdbool.h>

/* Beyond this, exp() is about to leave the doubles, and a tail is a straight line on this scale. */
static const double widest_log = 700;

/* Returns the log of x. */
double gamma_quantile(double log_area, double shape, bool lower);

/* Returns the log of the odds x / (1 - x). */
double beta_quantile(double log_area, double a, double b, bool lower);

/* These return the slope of such a quantile by the log of its area. */
double slope_of_gamma_quantile(double log_area, double shape, bool lower, double quantile);
double slope_of_beta_quantile(double log_area, double a, double b, bool lower, double quantile);

#endif
