/* The correlations exp(-(alpha * distance)^delta) of a Gaussian field among its sites. */
#ifndef TMCMC_SPATIAL_FIELD_H
#define TMCMC_SPATIAL_FIELD_H

#include "core/spec.h"
#include "numerics/cholesky.h"

typedef struct {
  int n, n_lags;
  double delta;
  const double *lags;  /* each distinct distance, to the power delta */
  const int *lag_of;   /* the index into `lags` of each cell of a packed factor */
  double *correlation; /* at each lag */
  /* The last two factors are cached, because a chain alternates between its current alpha and a
   * proposed one. */
  cholesky factors[2];
  double alphas[2];
  int recent;
} field;

void field_init(field *f, const spec *s, const simd *ops);
/* Returns the Cholesky factor of the correlations at `alpha`, or NULL if they are numerically
 * singular. The factor stays valid across one call with another alpha. */
const cholesky *field_factor(field *f, double alpha);

#endif
