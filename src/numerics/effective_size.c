#include "numerics/effective_size.h"

#include <math.h>
#include <stdlib.h>

#include "numerics/autocovariance.h"

/* Most chains need few lags, and each is one dot product. Beyond this many, Fourier transforms are
 * quicker. Each of those finds LAG_GROWTH times as many as are known. */
enum { DIRECT_LAGS = 128, LAG_GROWTH = 32 };

/* Returns how many autocovariances are known now, after adding at least the one at `lag`. */
static int find_covariances(const split_chains *x, int lag) {
  const int lags = lag < x->rows / LAG_GROWTH ? lag * LAG_GROWTH : x->rows;
  /* An arena is for the main thread only, and nothing here can raise an R error. */
  void *room = lag >= DIRECT_LAGS ? calloc(autocovariance_bytes(lags), 1) : NULL;
  if (room != NULL) {
    autocovariance(room, &(series){x->values, x->rows, x->columns}, x->means, x->covariances, lags);
    free(room);
    return lags;
  }
  double total = 0;
  for (size_t j = 0; j < (size_t)x->columns; j++) {
    const double *column = x->values + j * (size_t)x->rows;
    total += x->ops->sum_products(column, column + lag, x->rows - lag);
  }
  x->covariances[lag] = total / x->rows / x->columns;
  return lag + 1;
}

/* Returns the variance of the columns' means. */
static double centre_columns(const split_chains *x) {
  for (size_t j = 0; j < (size_t)x->columns; j++) {
    double *column = x->values + j * (size_t)x->rows;
    /* A constant column must come out as exactly zero. */
    const double origin = column[0];
    for (int at = 0; at < x->rows; at++) {
      column[at] -= origin;
    }
    const double mean = x->ops->sum(column, x->rows) / x->rows;
    for (int at = 0; at < x->rows; at++) {
      column[at] -= mean;
    }
    x->means[j] = origin + mean;
  }
  double total = 0, squares = 0;
  for (int j = 0; j < x->columns; j++) {
    total += x->means[j] - x->means[0];
  }
  for (int j = 0; j < x->columns; j++) {
    const double gap = x->means[j] - x->means[0] - total / x->columns;
    squares += gap * gap;
  }
  return squares / (x->columns - 1);
}

/* By Geyer's initial monotone sequence of sums of pairs of autocorrelations. */
static double autocorrelation_time(const split_chains *x, double variance) {
  const double within = x->covariances[0] * x->rows / (x->rows - 1);
  double total = 0, least = INFINITY;
  for (int lag = 0, known = 1;; lag += 2) {
    while (known < lag + 2) {
      known = find_covariances(x, known);
    }
    const double even = lag == 0 ? 1 : 1 - (within - x->covariances[lag]) / variance;
    const double pair = even + 1 - (within - x->covariances[lag + 1]) / variance;
    if (!(pair > 0) || lag + 2 > x->rows - 4) {
      return lag == 0 ? 2 : 2 * total - 1 + (pair >= 0 ? even : fmax(even, 0));
    }
    least = fmin(least, pair);
    total += least;
  }
}

chain_mixing measure_mixing(const split_chains *x, bool wants_ess) {
  const double between = centre_columns(x), n = x->rows, size = n * x->columns;
  find_covariances(x, 0);
  const double variance = x->covariances[0] + between;
  chain_mixing found = {sqrt((n - 1) / n * (1 + between / x->covariances[0])), NAN};
  if (wants_ess && x->rows >= 3 && variance > 0) {
    found.ess = size / fmax(autocorrelation_time(x, variance), 1 / log10(size));
  }
  return found;
}
