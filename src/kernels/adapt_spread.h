/* The running standard deviation of each coordinate, as in SCAM (Haario, Saksman and Tamminen
 * 2005). */
#ifndef TMCMC_KERNELS_ADAPT_SPREAD_H
#define TMCMC_KERNELS_ADAPT_SPREAD_H

#include "core/spec.h"

typedef struct {
  int n;
  double *mean, *sd;
  double count;
} running_spread;

running_spread *running_spread_new(const spec *leaf, int n);
/* Adds a position to the running estimates. A NULL `index` selects the first n coordinates. */
void running_spread_update(running_spread *a, const double *position, const int *index);

#endif
