/* Autocovariances up to a given lag, by Fourier transforms of short blocks, which stay in the
 * cache. */
#ifndef TMCMC_NUMERICS_AUTOCOVARIANCE_H
#define TMCMC_NUMERICS_AUTOCOVARIANCE_H

#include "numerics/arena.h"

/* Columns of `rows` values each. If `cut` is a number, a value counts as 1 up to it and else as 0.
 */
typedef struct {
  const double *values;
  int rows, columns;
  double cut;
} series;

/* Writes each column's mean, and their mean autocovariance at the first `lags` lags. */
void autocovariance(arena *memory, const series *x, double *means, double *out, int lags);

#endif
