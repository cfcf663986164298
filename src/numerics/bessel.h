/* The modified Bessel functions, scaled: exp(x) K(x) and exp(-x) I(x). As in R, they are NaN for a
 * negative x. */
#ifndef TMCMC_NUMERICS_BESSEL_H
#define TMCMC_NUMERICS_BESSEL_H

double scaled_bessel_k(double x, double order);

/* The order must not be negative. */
double scaled_bessel_i(double x, double order);

#endif
