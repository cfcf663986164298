/* Autocovariances up to a given lag, by Fourier transforms of short blocks, which stay in the
 * cache. */
#ifndef TMCMC_NUMERICS_AUTOCOVARIANCE_H
#define TMCMC_NUMERICS_AUTOCOVARIANCE_H

#include <stddef.h>

/* A matrix with one series in each column. */
typedef struct {
  const double *values;
  int rows, columns;
} series;

size_t autocovariance_bytes(int lags);

/* Writes each column's mean to `means`, and the autocovariances at lags 0 to lags - 1, averaged
 * over the columns, to `out`. `room` has that many bytes, all zero. */
void autocovariance(void *room, const series *x, double *means, double *out, int lags);

#endif
