/* The logs of the densities of R's stats package, for any arguments. They follow R where a
 * parameter is invalid (NaN) or degenerate, and stay accurate for very large counts. */
#ifndef TMCMC_NUMERICS_DENSITIES_H
#define TMCMC_NUMERICS_DENSITIES_H

double log_dnorm(double x, double mean, double sd);
double log_dlnorm(double x, double meanlog, double sdlog);
double log_dcauchy(double x, double location, double scale);
double log_dlogis(double x, double location, double scale);
double log_dt(double x, double df);
double log_dunif(double x, double min, double max);
double log_dexp(double x, double scale);
double log_dweibull(double x, double shape, double scale);
double log_dgamma(double x, double shape, double scale);
double log_dbeta(double x, double a, double b);
double log_df(double x, double df1, double df2);

double log_dpois(double x, double lambda);
double log_dbinom(double x, double size, double prob);
double log_dgeom(double x, double prob);
double log_dnbinom(double x, double size, double prob);
double log_dnbinom_mu(double x, double size, double mu);
double log_dhyper(double x, double white, double black, double drawn);

/* The Poisson and binomial formulas for any real x from 0. `q` is 1 - p, given separately so that
 * it keeps its digits. */
double log_poisson_term(double x, double lambda);
double log_binomial_term(double x, double n, double p, double q);

/* For finite, positive parameters and a finite x inside the support. */
double log_dchisq_noncentral(double x, double df, double ncp);
double log_dbeta_noncentral(double x, double a, double b, double ncp);
double log_dt_noncentral(double x, double df, double ncp);

#endif
