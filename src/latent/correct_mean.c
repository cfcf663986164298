/* Corrects the guide's mean at some value of the scales, by Newton steps with the target's slope.
 */
#include <math.h>
#include <string.h>

#include "latent/carry.h"

/* Under a narrow prior the guide may have a tiny share of the true curvature, so a step that
 * overshoots is shortened, down to 1 / 81. */
enum { MOST_TRIES = 5, SHRINKAGE = 3 };

/* So many reach the peak from thousands of widths away, as in the neck of a funnel. */
enum { MOST_STEPS = 30 };

/* From a mean where no score has a steeper slope, one step leaves an error that does no harm. */
static const double near_slope = 2;

/* Returns the log density of some scores, at a factor's scales. */
static double density_of_scores(carry *k, const model *m, const guide_factor *f,
                                const double *scores) {
  const double log_volume = guide_place(&k->guide, f, scores, k->mean.position);
  if (!m->ops->all_finite(k->mean.position, m->d)) {
    return NAN;
  }
  model_evaluate(m, &k->mean);
  return k->mean.log_density + k->mean.log_jacobian + log_volume;
}

/* Shortens the step until it raises the density, and takes it. Returns the rise, or 0. */
static double take_step(carry *k, const model *m, guide_factor *f, double before) {
  for (int tried = 0; tried < MOST_TRIES; tried++) {
    const double after = density_of_scores(k, m, f, k->mean_step);
    if (after > before && after < INFINITY) {
      m->ops->subtract_multiple(f->centre, k->mean_step, -1, k->guide.n);
      return after - before;
    }
    for (int i = 0; i < k->guide.n; i++) {
      k->mean_step[i] /= SHRINKAGE;
    }
  }
  return 0;
}

void correct_mean(carry *k, const model *m, guide_factor *f) {
  const int n = k->guide.n;
  double value = density_of_scores(k, m, f, memset(k->mean_step, 0, (size_t)n * sizeof(double)));
  double slope_before = 0;
  for (int step = 0; step < MOST_STEPS && isfinite(value); step++) {
    gradient_at(&k->space, m, NULL, &k->mean, k->gradient);
    guide_pull_back(&k->guide, f, &k->mean, k->gradient, k->force);
    /* The last step shows how curved the target really is (Barzilai and Borwein 1988). */
    const double fall = slope_before - m->ops->sum_products(k->mean_step, k->force, n);
    const double length = fall > 0 ? m->ops->sum_squares(k->mean_step, n) / fall : 1;
    double steepest = 0;
    for (int i = 0; i < n; i++) {
      k->mean_step[i] = length * k->force[i];
      steepest = fmax(steepest, fabs(k->force[i]));
    }
    const double rise = take_step(k, m, f, value);
    if (rise == 0 || steepest < near_slope) {
      return;
    }
    value += rise;
    slope_before = m->ops->sum_products(k->mean_step, k->force, n);
  }
}
