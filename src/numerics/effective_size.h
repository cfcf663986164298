/* The R-hat and the effective sample size of some chains. */
#ifndef TMCMC_NUMERICS_EFFECTIVE_SIZE_H
#define TMCMC_NUMERICS_EFFECTIVE_SIZE_H

#include "numerics/simd.h"

typedef struct {
  const simd *ops;
  double *values;      /* a column for each chain */
  double *means;       /* room for one for each column */
  double *covariances; /* and for each row */
  int rows, columns;   /* at least 2 of each */
} split_chains;

typedef struct {
  double rhat, ess; /* NaN if the values are constant, or too few */
} chain_mixing;

/* Centres the columns. The ESS is NaN unless it is wanted. */
chain_mixing measure_mixing(const split_chains *x, bool wants_ess);

#endif
