/* The distribution of the step length: the positive number, eps, that a TMCMC move draws. */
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

/* Returns the log density of a step, up to a constant. Valid for a folded normal, not for a
 * table. */
double step_log_density(const step_law *law, double eps);

static inline double step_draw(const step_law *law, rng *r) {
  if (law->quantiles != NULL) {
    return step_from_table(law->quantiles, r);
  }
  return fabs(law->centre + law->spread * rng_normal(r));
}

#endif
