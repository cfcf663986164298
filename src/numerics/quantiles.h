/* The inverses of the tail areas of cdfs.h. They are accurate if `log_area` is the smaller tail's.
 */
#ifndef TMCMC_NUMERICS_QUANTILES_H
#define TMCMC_NUMERICS_QUANTILES_H

#include <stdbool.h>

/* Returns the log of x. */
double gamma_quantile(double log_area, double shape, bool lower);

/* Returns the log of the odds x / (1 - x). */
double beta_quantile(double log_area, double a, double b, bool lower);

#endif
