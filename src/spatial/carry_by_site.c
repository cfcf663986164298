/* Carries the field site by site, with the exact factor. Each site keeps its standard score, given
 * the sites before it and the normal approximation of its likelihood. As a result the link barely
 * changes where counts are large, and the innovations scale with the prior where they are small. */
#include "spatial/moves.h"

/* Sets `start` and `gain` so that cholesky_recursion() gives the innovations with the same standard
 * scores under the proposed parameters. Returns the log Jacobian plus the change in the log of the
 * field's normalising constant. */
static double keep_standard_scores(spatial_workspace *k, const double *x, const cholesky *from,
                                   const cholesky *to) {
  const spatial *t = k->target;
  const double *values = x + field_offset(k);
  const double precision = 1 / sigma2_at(k, x), next_precision = 1 / sigma2_at(k, k->next);
  double log_volume = t->n_sites * log(next_precision / precision) / 2, volume = 1;
  for (int i = 0; i < t->n_sites; i++) {
    const double sd = from->diagonal[i], next_sd = to->diagonal[i], r = t->terms.innovation[i];
    const double total = precision + k->weight[i] * sd * sd;
    const double next_variance = 1 / (next_precision + k->weight[i] * next_sd * next_sd);
    const double gap = site_level(k, x, i) - (values[i] - sd * r);
    const double stretch = sqrt(total * next_variance);
    k->gain[i] = k->weight[i] * next_sd * next_variance;
    k->start[i] =
        k->gain[i] * site_level(k, k->next, i) + stretch * (r - k->weight[i] * sd * gap / total);
    volume *= stretch;
    if (!(volume > 1e-100 && volume < 1e100)) {
      log_volume += log(volume);
      volume = 1;
    }
  }
  return log_volume + log(volume);
}

/* Computes the fixed part and the site likelihoods at `next`, and returns the change in the log
 * likelihood. */
static double likelihood_change(spatial_workspace *k) {
  const spatial *t = k->target;
  const spatial_terms *next = &k->next_terms;
  const double *values = k->next + field_offset(k);
  double change = 0;
  spatial_fixed_part(t, next->fixed, k->next);
  spatial_likelihoods(t, next->likelihood, next->fixed, values, 0);
  for (int i = 0; i < t->n_sites; i++) {
    change += next->likelihood[i] - t->terms.likelihood[i];
  }
  return isfinite(change) ? change : -INFINITY;
}

static double propose(spatial_workspace *k, const double *x) {
  const spatial *t = k->target;
  double log_ratio = spatial_log_prior(t, k->next) - spatial_log_prior(t, x);
  if (log_ratio == -INFINITY) {
    return log_ratio;
  }
  const cholesky *from = factor_at(k, x);
  const cholesky *to = factor_at(k, k->next);
  if (to == NULL) {
    return NAN;
  }
  const spatial_terms *now = &t->terms, *next = &k->next_terms;
  log_ratio += keep_standard_scores(k, x, from, to);
  cholesky_recursion(to, next->innovation, k->mean, k->start, k->gain);
  k->ops->add_scaled(k->next + field_offset(k), k->mean, 1, to->diagonal, next->innovation,
                     t->n_sites);
  log_ratio += likelihood_change(k);
  log_ratio += k->ops->sum_squares(now->innovation, t->n_sites) / sigma2_at(k, x) / 2 -
               k->ops->sum_squares(next->innovation, t->n_sites) / sigma2_at(k, k->next) / 2;
  return isfinite(log_ratio) ? log_ratio : -INFINITY;
}

/* The field's Jacobian cancels the change in its prior. */
static double stretch(spatial_workspace *k, const double *x, double factor) {
  const spatial *t = k->target;
  for (int i = 0; i < t->n_sites; i++) {
    k->next_terms.innovation[i] = factor * t->terms.innovation[i];
  }
  return spatial_log_prior(t, k->next) - spatial_log_prior(t, x) + likelihood_change(k);
}

static void accept(spatial_workspace *k) {
  const spatial_terms left = k->target->terms;
  k->target->terms = k->next_terms;
  k->next_terms = left;
}

/* A residual is a site's row of the design minus its prediction from the sites
 * before it, in standard units. */
static int find_design_residuals(spatial_workspace *k, const double *x) {
  const cholesky *factor = factor_at(k, x);
  const size_t m = (size_t)k->target->n_sites;
  const double sigma2 = sigma2_at(k, x);
  for (size_t j = 0; j < (size_t)k->target->n_beta; j++) {
    const double *column = k->site_basis + j * m;
    double *residual = k->design_residuals + j * m;
    for (size_t i = 0; i < m; i++) {
      const double sd = factor->diagonal[i];
      const double precision = k->weight[i] / (1 + k->weight[i] * sigma2 * sd * sd);
      k->gain[i] = sigma2 * sd * precision;
      k->start[i] = k->gain[i] * column[i];
      residual[i] = sqrt(precision);
    }
    cholesky_recursion(factor, k->next_terms.innovation, k->mean, k->start, k->gain);
    for (size_t i = 0; i < m; i++) {
      residual[i] *= column[i] - k->mean[i];
    }
  }
  return (int)m;
}

const field_carrier carry_by_site = {propose, stretch, accept, find_design_residuals};
