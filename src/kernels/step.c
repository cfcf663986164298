#include "kernels/step.h"

#include <string.h>

/* The table holds quantiles at evenly spaced log odds, from -MAX_LOG_ODDS to MAX_LOG_ODDS. That
 * covers every value of rng_uniform(). */
enum { TABLE_CELLS = 4096, MAX_LOG_ODDS = 37 };

step_law step_law_new(const spec *s) {
  const char *type = spec_string(s, "type");
  if (strcmp(type, "table") == 0) {
    return (step_law){.quantiles = spec_reals(s, "quantiles", TABLE_CELLS + 1)};
  }
  if (strcmp(type, "folded_normal") != 0) {
    spec_refuse("step");
  }
  const double centre = spec_real(s, "m", 0, 1);
  return (step_law){.centre = centre, .spread = sqrt(1 - centre * centre)};
}

double step_from_table(const double *quantiles, rng *r) {
  const double u = rng_uniform(r);
  const double index = (log(u / (1 - u)) + MAX_LOG_ODDS) * (TABLE_CELLS / (2.0 * MAX_LOG_ODDS));
  const int cell = (int)index;
  return quantiles[cell] + (index - cell) * (quantiles[cell + 1] - quantiles[cell]);
}

double step_log_density(const step_law *law, double eps) {
  const double z = (fabs(eps) - law->centre) / law->spread;
  const double mirror = 2 * fabs(eps) * law->centre / (law->spread * law->spread);
  return -z * z / 2 + (law->centre > 0 ? log1p(exp(-mirror)) : 0);
}
