/* Autocovariances up to a given lag, by Fourier transforms of short blocks, which stay in the
 * cache. */
#ifndef TMCMC_NUMERICS_AUTOCOVARIANCE_H
#define TMCMC_NUMERICS_AUTOCOVARIANCE_H

#include "numerics/arena.h"

/* A matrix with one series in each column. Unless `cut` is NaN, each value is read as the indicator
 * of value <= cut. */
typedef struct {
  const double *values;
  int rows, columns;
  double cut;
} series;

/* Writes each column's mean to `means`, and the autocovariances at lags 0 to lags - 1, averaged
 * over the columns, to `out`. */
void autocovariance(arena *memory, const series *x, double *means, double *out, int lags);

#endif
