/* Additive moves of beta and of the logs of the scales. Each also moves the field to match. */
#include <string.h>

#include "spatial/moves.h"

void parameter_accept(void *workspace, double *x, int member) {
  (void)member;
  spatial_workspace *k = workspace;
  memcpy(x, k->next, (size_t)(field_offset(k) + k->target->n_sites) * sizeof(double));
  k->carrier->accept(k);
}

int scale_begin(void *workspace, const double *x, rng *r) {
  (void)workspace;
  (void)x;
  (void)r;
  return 1;
}

/* What a move adds to the log of each scale. */
typedef struct {
  double sigma2, alpha, tau2, size;
} scale_shifts;

static void shift_scales(spatial_workspace *k, const double *x, scale_shifts by) {
  const spatial *t = k->target;
  memcpy(k->next, x, (size_t)t->n_parameters * sizeof(double));
  k->next[t->n_beta] *= exp(by.sigma2);
  k->next[t->n_beta + 1] *= exp(by.alpha);
  if (t->tau2_at >= 0) {
    k->next[t->tau2_at] *= exp(by.tau2);
  }
  if (t->size_at >= 0) {
    k->next[t->size_at] *= exp(by.size);
  }
}

static double propose_scales(spatial_workspace *k, const double *x, scale_shifts by) {
  shift_scales(k, x, by);
  return k->carrier->propose(k, x);
}

double alpha_propose(void *workspace, const double *x, int member, double shift) {
  (void)member;
  spatial_workspace *k = workspace;
  return propose_scales(k, x, (scale_shifts){.sigma2 = k->ridge * shift, .alpha = shift});
}

/* The law of log(alpha) is Student's t with 4 degrees of freedom. Its tails are heavy enough to
 * cover a poor fit, and its quantiles have a closed form. */
static double t4_log_density(double t) {
  return -2.5 * log1p(t * t / 4);
}

static double t4_probability(double t) {
  const double s = t / sqrt(4 + t * t);
  return 0.5 + s * (3 - s * s) / 4;
}

static double t4_quantile(double probability) {
  const double s = 2 * sin(asin(2 * probability - 1) / 3);
  return 2 * s / sqrt(1 - s * s);
}

int rank_begin(void *workspace, const double *x, rng *r) {
  (void)x;
  (void)r;
  return ((const spatial_workspace *)workspace)->alpha_law != NULL;
}

/* Adds the shift to alpha's probability under its law, round a circle of length 1. A shift of about
 * a half crosses the whole posterior, and is still accepted if the law fits. */
double rank_propose(void *workspace, const double *x, int member, double shift) {
  spatial_workspace *k = workspace;
  const double width = k->alpha_law[1], from = (log(alpha_at(k, x)) - k->alpha_law[0]) / width;
  const double turned = t4_probability(from) + shift, to = t4_quantile(turned - floor(turned));
  if (!isfinite(to)) {
    return -INFINITY;
  }
  const double log_jacobian = t4_log_density(from) - t4_log_density(to);
  return alpha_propose(k, x, member, width * (to - from)) + log_jacobian;
}

/* Moves alpha with sigma2 * alpha^(2 * smoothness) fixed. When alpha is small, the data determine
 * only that product. */
double range_propose(void *workspace, const double *x, int member, double shift) {
  (void)member;
  spatial_workspace *k = workspace;
  const correlation_law *law = &k->target->field.law;
  const double power = law->delta + 2 * law->degree;
  return propose_scales(k, x, (scale_shifts){.sigma2 = -power * shift, .alpha = shift});
}

/* Moves alpha with sigma2 fixed. When alpha is large, the data determine only sigma2. */
double roughness_propose(void *workspace, const double *x, int member, double shift) {
  (void)member;
  return propose_scales(workspace, x, (scale_shifts){.alpha = shift});
}

/* The nugget keeps its share, so that the factor is unchanged. */
double sigma2_propose(void *workspace, const double *x, int member, double shift) {
  (void)member;
  return propose_scales(workspace, x, (scale_shifts){.sigma2 = shift, .tau2 = shift});
}

/* The counts often allow a nugget or an extra variance of zero. Its log then has a long tail, so
 * the step goes to its square root, and bounces at zero. Returns the change in the variance's log,
 * half of which is minus the log Jacobian. */
static double step_in_root(double variance, double shift) {
  return 2 * log(fabs(1 + shift / sqrt(variance)));
}

double tau2_propose(void *workspace, const double *x, int member, double shift) {
  (void)member;
  spatial_workspace *k = workspace;
  const int at = k->target->tau2_at;
  const double change = at >= 0 ? step_in_root(x[at], shift) : 0;
  return propose_scales(k, x, (scale_shifts){.tau2 = change}) - change / 2;
}

/* On the link scale, the negative binomial adds a variance of about 1 / size. */
double size_propose(void *workspace, const double *x, int member, double shift) {
  (void)member;
  spatial_workspace *k = workspace;
  const int at = k->target->size_at;
  const double change = at >= 0 ? step_in_root(1 / x[at], shift) : 0;
  return propose_scales(k, x, (scale_shifts){.size = -change}) - change / 2;
}

int sd_begin(void *workspace, const double *x, rng *r) {
  (void)x;
  (void)r;
  return ((const spatial_workspace *)workspace)->target->groups.n_groupings;
}

static double propose_sd(spatial_workspace *k, const double *x, int grouping, double change) {
  shift_scales(k, x, (scale_shifts){0});
  k->next[k->target->groups.sds_at + grouping] *= exp(change);
  return k->carrier->propose(k, x);
}

/* This suits the long upper tail of the standard deviation of a few groups. */
double log_sd_propose(void *workspace, const double *x, int member, double shift) {
  spatial_workspace *k = workspace;
  return propose_sd(k, x, member, shift * k->guided.groups.log_width[member]);
}

double sd_propose(void *workspace, const double *x, int member, double shift) {
  spatial_workspace *k = workspace;
  const double sd = x[k->target->groups.sds_at + member];
  const double change = step_in_root(sd * sd, shift * k->guided.groups.sd_width[member]) / 2;
  return propose_sd(k, x, member, change) - change;
}

/* Each of these trades two sources of variance that the counts can hardly tell apart. */
int trade_begin(void *workspace, const double *x, rng *r) {
  (void)x;
  (void)r;
  const spatial *t = ((const spatial_workspace *)workspace)->target;
  return t->tau2_at >= 0 && t->size_at >= 0 ? 2 : 1;
}

/* Takes two standard deviations as the sides of a right triangle, and adds the shift to its angle.
 * That keeps the sum of the variances. */
double trade_propose(void *workspace, const double *x, int member, double shift) {
  spatial_workspace *k = workspace;
  const spatial *t = k->target;
  const double tau2 = t->tau2_at >= 0 ? x[t->tau2_at] : 0;
  const double dispersion = t->size_at >= 0 ? 1 / x[t->size_at] : 0;
  const bool raises_tau2 = member == 0 && t->tau2_at >= 0;
  const double ratio = (raises_tau2 ? tau2 : dispersion) / (member == 0 ? sigma2_at(k, x) : tau2);
  const double angle = atan(sqrt(ratio));
  const double raised = 2 * log(fabs(sin(angle + shift) / sin(angle)));
  const double other = 2 * log(fabs(cos(angle + shift) / cos(angle)));
  scale_shifts by = member == 0 ? (scale_shifts){.sigma2 = other} : (scale_shifts){.tau2 = other};
  if (raises_tau2) {
    by.tau2 = raised;
  } else {
    by.size = -raised;
  }
  return propose_scales(k, x, by) - (raised + other) / 2;
}

/* Multiplies the field and its standard deviation by one factor. With binomial counts it multiplies
 * beta too, because trials that all fail or all succeed determine only the sign of the link. */
double stretch_propose(void *workspace, const double *x, int member, double shift) {
  (void)member;
  spatial_workspace *k = workspace;
  const spatial *t = k->target;
  const double factor = exp(shift), beta_factor = t->counts.trials != NULL ? factor : 1;
  shift_scales(k, x, (scale_shifts){.tau2 = 2 * shift});
  k->next[t->n_beta] = sigma2_at(k, x) * factor * factor;
  for (int j = 0; j < t->n_beta; j++) {
    k->next[j] *= beta_factor;
  }
  for (int i = 0; i < t->n_sites; i++) {
    k->next[field_offset(k) + i] = factor * x[field_offset(k) + i];
  }
  return k->carrier->stretch(k, x, factor) + t->n_beta * log(beta_factor);
}

static double information_at(const spatial_workspace *k, int i, int j) {
  const size_t m = (size_t)k->n_residuals;
  return k->other_information[(size_t)j * (size_t)k->target->n_beta + (size_t)i] +
         k->ops->sum_products(k->design_residuals + (size_t)i * m,
                              k->design_residuals + (size_t)j * m, (int)m);
}

/* Finds directions along which beta is roughly independent with unit variance, at the current
 * scales. Returns their number, or 0 if the information matrix is singular. */
int beta_begin(void *workspace, const double *x, rng *r) {
  (void)r;
  spatial_workspace *k = workspace;
  const int p = k->target->n_beta;
  k->n_residuals = k->carrier->find_design_residuals(k, x);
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
  return k->carrier->propose(k, x);
}
