/* The distribution of the one positive number that a move draws. */
#ifndef TMCMC_KERNELS_STEP_H
#define TMCMC_KERNELS_STEP_H

#include "core/spec.h"
#include "numerics/rng.h"

/* abs(centre + spread * Z), which is half-normal at centre 0; or a table of quantiles. */
typedef struct {
  double centre, spread;
  const double *quantiles;
} step_law;

step_law step_law_new(const spec *s);
double step_from_table(const double *quantiles, rng *r);

/* Up to a constant, and for a folded normal only. */
double step_log_density(const step_law *law, double eps);

static inline double step_draw(const step_law *law, rng *r) {
  if (law->quantiles != NULL) {
    return step_from_table(law->quantiles, r);
  }
  return fabs(law->centre + law->spread * rng_normal(r));
}

#endif
