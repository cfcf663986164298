/* Additive moves of beta, log(sigma2) and log(alpha) that also move the field. Each site keeps its
 * standard score, given the sites before it and the normal approximation of its likelihood. As a
 * result the link barely changes where counts are large, and the innovations scale with the prior
 * where counts are small. */
#include <string.h>

#include "spatial/moves.h"

/* Returns the mean of S at a site under the normal approximation of its likelihood, given beta. */
static double site_level(const spatial_workspace *k, const double *beta, int site) {
  double level = k->level[site];
  for (int j = 0; j < k->target->n_beta; j++) {
    level -= k->site_design[(size_t)j * (size_t)k->target->n_sites + (size_t)site] * beta[j];
  }
  return level;
}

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
  for (int i = 0; i < t->n_sites; i++) {
    next->likelihood[i] = spatial_site_likelihood(t, next->fixed, i, values[i]);
    change += next->likelihood[i] - t->terms.likelihood[i];
  }
  return isfinite(change) ? change : -INFINITY;
}

/* Computes the field that goes with the parameters in `next`, and returns the log acceptance ratio.
 * Returns NaN if the proposed correlations are singular. */
static double propose_parameters(spatial_workspace *k, const double *x) {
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

void parameter_accept(void *workspace, double *x, int member) {
  (void)member;
  spatial_workspace *k = workspace;
  memcpy(x, k->next, (size_t)(field_offset(k) + k->target->n_sites) * sizeof(double));
  const spatial_terms left = k->target->terms;
  k->target->terms = k->next_terms;
  k->next_terms = left;
}

int scale_begin(void *workspace, const double *x) {
  (void)workspace;
  (void)x;
  return 1;
}

static double propose_scales(spatial_workspace *k, const double *x, double sigma2_shift,
                             double alpha_shift) {
  memcpy(k->next, x, (size_t)k->target->n_beta * sizeof(double));
  k->next[k->target->n_beta] = sigma2_at(k, x) * exp(sigma2_shift);
  k->next[k->target->n_beta + 1] = alpha_at(k, x) * exp(alpha_shift);
  return propose_parameters(k, x);
}

double alpha_propose(void *workspace, const double *x, int member, double shift) {
  (void)member;
  spatial_workspace *k = workspace;
  return propose_scales(k, x, k->ridge * shift, shift);
}

/* Moves alpha with sigma2 * alpha^delta fixed. When alpha is small, the data determine only that
 * product. */
double range_propose(void *workspace, const double *x, int member, double shift) {
  (void)member;
  spatial_workspace *k = workspace;
  return propose_scales(k, x, -k->target->field.delta * shift, shift);
}

/* Moves alpha with sigma2 fixed. When alpha is large, the data determine only sigma2. */
double roughness_propose(void *workspace, const double *x, int member, double shift) {
  (void)member;
  return propose_scales(workspace, x, 0, shift);
}

double sigma2_propose(void *workspace, const double *x, int member, double shift) {
  (void)member;
  return propose_scales(workspace, x, shift, 0);
}

/* Multiplies the field and its standard deviation by one factor. With binomial counts it multiplies
 * beta too, because trials that all fail or all succeed determine only the sign of the link. */
double stretch_propose(void *workspace, const double *x, int member, double shift) {
  (void)member;
  spatial_workspace *k = workspace;
  const spatial *t = k->target;
  const double factor = exp(shift), beta_factor = t->trials != NULL ? factor : 1;
  for (int j = 0; j < t->n_beta; j++) {
    k->next[j] = beta_factor * x[j];
  }
  k->next[t->n_beta] = sigma2_at(k, x) * factor * factor;
  k->next[t->n_beta + 1] = alpha_at(k, x);
  for (int i = 0; i < t->n_sites; i++) {
    k->next[field_offset(k) + i] = factor * x[field_offset(k) + i];
    k->next_terms.innovation[i] = factor * t->terms.innovation[i];
  }
  /* The field's Jacobian cancels the change in its prior. */
  return spatial_log_prior(t, k->next) - spatial_log_prior(t, x) + likelihood_change(k) +
         t->n_beta * log(beta_factor);
}

/* Computes `design_residuals`: each site's row of the design minus its prediction from the sites
 * before it, in standard units. */
static void find_design_residuals(spatial_workspace *k, const double *x) {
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
}

static double information_at(const spatial_workspace *k, int i, int j) {
  const size_t m = (size_t)k->target->n_sites;
  return k->other_information[(size_t)j * (size_t)k->target->n_beta + (size_t)i] +
         k->ops->dot(k->design_residuals + (size_t)i * m, k->design_residuals + (size_t)j * m,
                     (int)m);
}

/* Finds directions along which beta is roughly independent with unit variance, at the current
 * sigma2 and alpha. Returns their number, or 0 if the information matrix is singular. */
int beta_begin(void *workspace, const double *x) {
  spatial_workspace *k = workspace;
  const int p = k->target->n_beta;
  find_design_residuals(k, x);
  double *packed = k->information.packed, *scale = k->information_scale;
  memset(packed, 0, cholesky_size(p) * sizeof(double));
  for (int i = 0; i < (int)padded_rows(p); i++) {
    /* Set the diagonal a little above 1, so that rounding cannot make the matrix singular. */
    packed[cholesky_cell(i, i)] = 1 + 1e-8;
  }
  for (int i = 0; i < p; i++) {
    scale[i] = 1 / sqrt(information_at(k, i, i));
    for (int j = 0; j < i; j++) {
      packed[cholesky_cell(i, j)] = information_at(k, i, j) * scale[i] * scale[j];
    }
  }
  if (!cholesky_factorise(&k->information)) {
    return 0;
  }
  cholesky_inverse_columns(&k->information, k->information_inverse, k->panel);
  return p;
}

double beta_propose(void *workspace, const double *x, int member, double shift) {
  spatial_workspace *k = workspace;
  const int p = k->target->n_beta;
  memcpy(k->next, x, (size_t)field_offset(k) * sizeof(double));
  for (int j = 0; j <= member; j++) {
    const double entry = k->information_inverse[column_start(p, j) + (size_t)(member - j)];
    const double *column = k->basis + (size_t)j * (size_t)p;
    k->ops->add_scaled(k->next, k->next, shift * entry * k->information_scale[j], NULL, column, p);
  }
  return propose_parameters(k, x);
}
