/* Additive moves of the field. Moving one site mixes well when each site's counts determine its
 * value. Moving one innovation shifts a whole neighbourhood, and mixes well when the prior's
 * correlations dominate. */
#include <string.h>

#include "spatial/moves.h"

int site_begin(void *workspace, const double *x, rng *r) {
  (void)r;
  spatial_workspace *k = workspace;
  const int n = k->target->n_sites;
  if (k->is_guided) {
    return 0;
  }
  if (k->inverse.alpha != alpha_at(k, x)) {
    k->inverse.alpha = alpha_at(k, x);
    cholesky_inverse_columns(factor_at(k, x), k->inverse.columns, k->panel);
    for (int i = 0; i < n; i++) {
      k->inverse.squares[i] = k->ops->sum_squares(k->inverse.columns + column_start(n, i), n - i);
    }
  }
  return n;
}

double site_propose(void *workspace, const double *x, int site, double shift) {
  spatial_workspace *k = workspace;
  const spatial *t = k->target;
  const double precision = 1 / sigma2_at(k, x), squares = k->inverse.squares[site];
  const double *column = k->inverse.columns + column_start(t->n_sites, site);
  const double pull = k->ops->sum_products(column, t->terms.innovation + site, t->n_sites - site);
  k->step = shift / sqrt(squares * precision + k->own_weight[site]);
  const double value = x[field_offset(k) + site] + k->step;
  k->next_terms.likelihood[site] = spatial_site_likelihood(t, t->terms.fixed, site, value);
  return k->next_terms.likelihood[site] - t->terms.likelihood[site] -
         k->step * (pull + k->step * squares / 2) * precision;
}

void site_accept(void *workspace, double *x, int site) {
  const spatial_workspace *k = workspace;
  const spatial *t = k->target;
  const double *column = k->inverse.columns + column_start(t->n_sites, site);
  double *innovation = t->terms.innovation + site;
  k->ops->add_scaled(innovation, innovation, k->step, NULL, column, t->n_sites - site);
  x[field_offset(k) + site] += k->step;
  t->terms.likelihood[site] = k->next_terms.likelihood[site];
}

int innovation_begin(void *workspace, const double *x, rng *r) {
  (void)r;
  spatial_workspace *k = workspace;
  const int n = k->target->n_sites;
  if (k->is_guided) {
    return 0;
  }
  if (k->direct.alpha != alpha_at(k, x)) {
    k->direct.alpha = alpha_at(k, x);
    cholesky_columns(factor_at(k, x), k->direct.columns);
    const double *entry = k->direct.columns;
    for (int j = 0; j < n; j++) {
      double sum = 0;
      for (int i = j; i < n; i++, entry++) {
        sum += k->own_weight[i] * *entry * *entry;
      }
      k->direct.squares[j] = sum;
    }
  }
  return n;
}

double innovation_propose(void *workspace, const double *x, int site, double shift) {
  spatial_workspace *k = workspace;
  const spatial *t = k->target;
  const double precision = 1 / sigma2_at(k, x);
  const double *column = k->direct.columns + column_start(t->n_sites, site);
  const double *values = x + field_offset(k);
  double *next = k->next + field_offset(k);
  k->step = shift / sqrt(precision + k->direct.squares[site]);
  k->ops->add_scaled(next + site, values + site, k->step, NULL, column, t->n_sites - site);
  double log_ratio = -k->step * (t->terms.innovation[site] + k->step / 2) * precision;
  spatial_likelihoods(t, k->next_terms.likelihood, t->terms.fixed, next, site);
  for (int i = site; i < t->n_sites; i++) {
    log_ratio += k->next_terms.likelihood[i] - t->terms.likelihood[i];
  }
  return log_ratio;
}

void innovation_accept(void *workspace, double *x, int site) {
  const spatial_workspace *k = workspace;
  const spatial *t = k->target;
  const size_t bytes = (size_t)(t->n_sites - site) * sizeof(double);
  memcpy(x + field_offset(k) + site, k->next + field_offset(k) + site, bytes);
  memcpy(t->terms.likelihood + site, k->next_terms.likelihood + site, bytes);
  t->terms.innovation[site] += k->step;
}
