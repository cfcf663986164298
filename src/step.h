/* The distribution of the one positive number that an additive move draws. */
#ifndef TMCMC_STEP_H
#define TMCMC_STEP_H

#include <string.h>

#include "rng.h"
#include "spec.h"

/* abs(centre + spread * Z): half-normal at centre 0, Bactrian above it. */
typedef struct {
  double centre, spread;
} step_law;

static inline step_law step_law_new(const spec *s) {
  if (strcmp(spec_string(s, "type"), "folded_normal") != 0) {
    spec_refuse("step");
  }
  const double centre = spec_real(s, "m", 0, 1);
  return (step_law){.centre = centre, .spread = sqrt(1 - centre * centre)};
}

static inline double step_draw(const step_law *law, rng *r) {
  return fabs(law->centre + law->spread * rng_normal(r));
}

#endif
