#include "spatial/target.h"

#include <float.h>
#include <string.h>

spatial_terms spatial_terms_new(const spec *s, const spatial *t) {
  return (spatial_terms){.fixed = spec_alloc(s, (size_t)t->n_obs, sizeof(double)),
                         .likelihood = spec_alloc(s, (size_t)t->n_sites, sizeof(double)),
                         .innovation = spec_alloc(s, padded_rows(t->n_sites), sizeof(double))};
}

static void read_observations(spatial *t, const spec *s) {
  const int *site = spec_index(s, "site", t->n_sites, &t->n_obs);
  t->first = spec_alloc(s, (size_t)t->n_sites + 1, sizeof(int));
  for (int i = 0; i < t->n_obs; i++) {
    if (i > 0 && site[i] < site[i - 1]) {
      spec_refuse("site");
    }
    t->first[site[i] + 1]++;
  }
  for (int i = 0; i < t->n_sites; i++) {
    t->first[i + 1] += t->first[i];
  }
  const size_t n = (size_t)t->n_obs;
  t->count = spec_reals(s, "count", n);
  t->trials = spec_has(s, "trials") ? spec_reals(s, "trials", n) : NULL;
  t->offset = spec_reals(s, "offset", n);
  t->design = spec_reals(s, "design", n * (size_t)t->n_beta);
}

static void *create(const spec *s, int d, const simd *ops) {
  spatial *t = spec_alloc(s, 1, sizeof(spatial));
  field_init(&t->field, spec_child(s, "field"), ops);
  t->n_sites = t->field.n;
  t->n_beta = d - 2 - t->n_sites;
  if (t->n_beta < 0) {
    spec_refuse("d");
  }
  t->logged = spec_flag(s, "logged");
  t->log_constant = spec_real(s, "log_constant", -DBL_MAX, DBL_MAX);
  read_observations(t, spec_child(s, "observations"));
  const spec *prior = spec_child(s, "prior");
  const size_t n_priors = (size_t)t->n_beta + 2;
  t->prior_mean = spec_reals(prior, "mean", n_priors);
  t->prior_weight = spec_reals(prior, "weight", n_priors);
  t->prior_lower = spec_reals(prior, "lower", n_priors);
  t->prior_upper = spec_reals(prior, "upper", n_priors);
  t->terms = spatial_terms_new(s, t);
  t->scratch = spec_alloc(s, 2 * padded_rows(t->n_sites), sizeof(double));
  return t;
}

double spatial_log_prior(const spatial *t, const double *x) {
  double sum = 0;
  for (int i = 0; i < t->n_beta + 2; i++) {
    const double value = i < t->n_beta || t->logged ? x[i] : log(x[i]);
    if (!(value > t->prior_lower[i] && value < t->prior_upper[i])) {
      return -INFINITY;
    }
    const double z = (value - t->prior_mean[i]) * t->prior_weight[i];
    sum -= z * z / 2;
  }
  return sum;
}

void spatial_fixed_part(const spatial *t, double *fixed, const double *beta) {
  const simd *ops = t->field.factors[0].ops;
  memcpy(fixed, t->offset, (size_t)t->n_obs * sizeof(double));
  for (int j = 0; j < t->n_beta; j++) {
    ops->add_scaled(fixed, fixed, beta[j], NULL, t->design + (size_t)j * (size_t)t->n_obs,
                    t->n_obs);
  }
}

double spatial_evaluate(spatial *t, const double *x) {
  const double *scales = x + t->n_beta, *values = scales + 2;
  const double sigma2 = t->logged ? exp(scales[0]) : scales[0];
  const double alpha = t->logged ? exp(scales[1]) : scales[1];
  double sum = spatial_log_prior(t, x);
  const cholesky *factor = sum > -INFINITY ? field_factor(&t->field, alpha) : NULL;
  if (factor == NULL) {
    return -INFINITY;
  }
  spatial_fixed_part(t, t->terms.fixed, x);
  cholesky_solve(factor, t->terms.innovation, values, t->scratch);
  for (int i = 0; i < t->n_sites; i++) {
    t->terms.likelihood[i] = spatial_site_likelihood(t, t->terms.fixed, i, values[i]);
    sum += t->terms.likelihood[i] - log(factor->diagonal[i]);
  }
  const double squares = factor->ops->sum_squares(t->terms.innovation, t->n_sites);
  sum += t->log_constant - (t->n_sites * log(sigma2) + squares / sigma2) / 2;
  /* The sum can overflow at an extreme point. Treat the density there as zero. */
  return isfinite(sum) ? sum : -INFINITY;
}

static double log_density(void *self, const double *x) {
  return spatial_evaluate(self, x);
}

const target_type target_spatial = {"spatial", create, log_density, &spatial_moves,
                                    NULL,      NULL,   NULL};
