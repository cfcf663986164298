/* An approximation to the scales' own posterior, in whose units they move. Each scale is mapped to
 * its *normal score* by straight lines between some of its quantiles, which takes out the skew of a
 * log standard deviation. The normal scores then have a multivariate t distribution. */
#ifndef TMCMC_LATENT_SCALE_LAW_H
#define TMCMC_LATENT_SCALE_LAW_H

#include "core/spec.h"
#include "numerics/rng.h"

typedef struct {
  int n, n_knots;
  const double *knots;     /* normal scores, in order */
  const double *quantiles; /* at the knots, in a column for each scale */
  const double *shape;     /* a lower triangular root of the normal scores' covariance */
  double df;
} scale_law;

scale_law scale_law_new(const spec *s, int n);

/* These map between scales and *standard* ones, which are uncorrelated normal scores. Both return
 * the log Jacobian from standard scales to scales, up to a constant. */
double scale_law_standardise(const scale_law *law, const double *scales, double *standard);
double scale_law_restore(const scale_law *law, const double *standard, double *scales);

void scale_law_draw(const scale_law *law, rng *r, double *standard);

/* Returns the log density of standard scales with this sum of squares, up to a constant. */
static inline double scale_law_log_density(const scale_law *law, double squares) {
  return -0.5 * (law->df + law->n) * log1p(squares / law->df);
}

#endif
