#include "latent/scale_law.h"

scale_law scale_law_new(const spec *s, int n) {
  scale_law law = {.n = n, .df = spec_real(s, "df", 1, 1000)};
  law.knots = spec_real_vector(s, "knots", &law.n_knots);
  if (law.n_knots < 2) {
    spec_refuse("knots");
  }
  law.quantiles = spec_reals(s, "quantiles", (size_t)law.n_knots * (size_t)n);
  law.shape = spec_reals(s, "shape", (size_t)n * (size_t)n);
  return law;
}

/* Maps x from one list of knots to the other, and multiplies *slope by the slope there. The first
 * and last lines go on for ever. */
static double interpolate(double x, const double *from, const double *to, int n, double *slope) {
  int k = 0;
  while (k < n - 2 && x >= from[k + 1]) {
    k++;
  }
  const double own_slope = (to[k + 1] - to[k]) / (from[k + 1] - from[k]);
  *slope *= own_slope;
  return to[k] + own_slope * (x - from[k]);
}

/* Returns what the first `count` standard scales add to normal score j. */
static double combine(const scale_law *law, const double *standard, int j, int count) {
  double total = 0;
  for (int k = 0; k < count; k++) {
    total += law->shape[(size_t)k * (size_t)law->n + (size_t)j] * standard[k];
  }
  return total;
}

double scale_law_standardise(const scale_law *law, const double *scales, double *standard) {
  double slope = 1;
  for (int j = 0; j < law->n; j++) {
    const double *quantiles = law->quantiles + (size_t)j * (size_t)law->n_knots;
    const double score = interpolate(scales[j], quantiles, law->knots, law->n_knots, &slope);
    standard[j] =
        (score - combine(law, standard, j, j)) / law->shape[(size_t)j * ((size_t)law->n + 1)];
  }
  return -log(slope);
}

double scale_law_restore(const scale_law *law, const double *standard, double *scales) {
  double slope = 1;
  for (int j = 0; j < law->n; j++) {
    const double *quantiles = law->quantiles + (size_t)j * (size_t)law->n_knots;
    scales[j] =
        interpolate(combine(law, standard, j, j + 1), law->knots, quantiles, law->n_knots, &slope);
  }
  return log(slope);
}

void scale_law_draw(const scale_law *law, rng *r, double *standard) {
  const double spread = sqrt(law->df / rng_chi_squared(r, law->df));
  for (int j = 0; j < law->n; j++) {
    standard[j] = spread * rng_normal(r);
  }
}
