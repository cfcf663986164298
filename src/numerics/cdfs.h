/* The logs of the tail areas that R's distribution functions are built from. `lower` selects the
 * area up to x, and otherwise the area beyond it. Shapes must be from 1e-8 to 1e10. */
#ifndef TMCMC_NUMERICS_CDFS_H
#define TMCMC_NUMERICS_CDFS_H

#include <stdbool.h>

/* The standard normal distribution function, its log, and the inverse of that log. */
double normal_cdf(double z);
double log_normal_cdf(double z);
double normal_quantile(double log_p);

double log_gamma_tail(double x, double shape, bool lower);
/* `odds` is x / (1 - x), from which both x and 1 - x follow with all their digits. */
double log_beta_tail(double odds, double a, double b, bool lower);
/* Also writes the log density of log(odds), if that is finite and the shapes are valid. */
double log_beta_tail_and_density(double odds, double a, double b, bool lower, double *log_density);
/* Returns its slope by one of the shapes, given its value, for odds that are positive and finite.
 */
double log_beta_tail_slope(double odds, double a, double b, bool lower, double log_area, bool by_a);

#endif
