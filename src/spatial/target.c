#include "spatial/target.h"

#include <float.h>
#include <string.h>

spatial_terms spatial_terms_new(const spec *s, const spatial *t) {
  return (spatial_terms){.fixed = spec_alloc(s, (size_t)t->n_obs, sizeof(double)),
                         .likelihood = spec_alloc(s, (size_t)t->n_sites, sizeof(double)),
                         .innovation = spec_alloc(s, padded_rows(t->n_sites), sizeof(double))};
}

static const double *optional_reals(const spec *s, const char *name, size_t n) {
  return spec_has(s, name) ? spec_reals(s, name, n) : NULL;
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
  t->counts =
      (counts){spec_reals(s, "count", n), optional_reals(s, "trials", n), INFINITY, INFINITY};
  t->offset = spec_reals(s, "offset", n);
  t->design = spec_reals(s, "design", n * (size_t)t->n_beta);
}

static spatial_prior read_prior(const spatial *t, const spec *s) {
  const size_t n = (size_t)t->n_parameters;
  return (spatial_prior){.mean = spec_reals(s, "mean", n),
                         .weight = spec_reals(s, "weight", n),
                         .lower = spec_reals(s, "lower", n),
                         .upper = spec_reals(s, "upper", n),
                         .power = optional_reals(s, "power", n),
                         .rate = spec_has(s, "power") ? spec_reals(s, "rate", n) : NULL,
                         .centres = optional_reals(s, "centres", (size_t)t->n_beta)};
}

spatial *spatial_new(const spec *s, int d, const simd *ops) {
  spatial *t = spec_alloc(s, 1, sizeof(spatial));
  field_init(&t->field, spec_child(s, "field"), ops);
  const bool has_tau2 = spec_has(s, "nugget") && spec_flag(s, "nugget");
  const bool has_size = spec_has(s, "dispersed") && spec_flag(s, "dispersed");
  t->n_sites = t->field.n;
  t->n_parameters = d - t->n_sites;
  t->n_beta = t->n_parameters - 2 - has_tau2 - has_size;
  if (t->n_beta < 0) {
    spec_refuse("d");
  }
  t->tau2_at = has_tau2 ? t->n_beta + 2 : -1;
  t->size_at = has_size ? t->n_parameters - 1 : -1;
  t->logged = spec_flag(s, "logged");
  t->log_constant = spec_real(s, "log_constant", -DBL_MAX, DBL_MAX);
  read_observations(t, spec_child(s, "observations"));
  t->prior = read_prior(t, spec_child(s, "prior"));
  t->terms = spatial_terms_new(s, t);
  return t;
}

static double scale_at(const spatial *t, const double *x, int place, double otherwise) {
  if (place < 0) {
    return otherwise;
  }
  return t->logged ? exp(x[place]) : x[place];
}

spatial_scales spatial_scales_at(const spatial *t, const double *x) {
  const double sigma2 = scale_at(t, x, t->n_beta, NAN), alpha = scale_at(t, x, t->n_beta + 1, NAN);
  return (spatial_scales){
      .sigma2 = sigma2,
      .size = scale_at(t, x, t->size_at, INFINITY),
      .shape = field_shape_new(&t->field.law, sigma2, alpha, scale_at(t, x, t->tau2_at, NAN))};
}

double spatial_log_prior(const spatial *t, const double *x) {
  const spatial_prior *prior = &t->prior;
  double sum = 0;
  for (int i = 0; i < t->n_parameters; i++) {
    const double value = i < t->n_beta || t->logged ? x[i] : log(x[i]);
    if (!(value > prior->lower[i] && value < prior->upper[i])) {
      return -INFINITY;
    }
    double gap = value - prior->mean[i];
    for (int j = 1; i == 0 && prior->centres != NULL && j < t->n_beta; j++) {
      gap += prior->centres[j] * (x[j] - prior->mean[j]);
    }
    const double z = gap * prior->weight[i];
    sum -= z * z / 2;
    if (prior->power != NULL && prior->power[i] != 0) {
      sum += prior->power[i] * value - prior->rate[i] * exp(prior->power[i] * value);
    }
  }
  return sum;
}

void spatial_set_size(spatial *t, double size) {
  if (size == t->counts.size) {
    return;
  }
  t->counts.size = size;
  t->counts.log_size = log(size);
  t->size_terms = 0;
  const double error = stirling_error(size);
  for (int i = 0; i < t->n_obs; i++) {
    t->size_terms += count_size_term(t->counts.count[i], size, error);
  }
}

void spatial_fixed_part(const spatial *t, double *fixed, const double *beta) {
  const simd *ops = t->field.law.ops;
  memcpy(fixed, t->offset, (size_t)t->n_obs * sizeof(double));
  for (int j = 0; j < t->n_beta; j++) {
    ops->add_scaled(fixed, fixed, beta[j], NULL, t->design + (size_t)j * (size_t)t->n_obs,
                    t->n_obs);
  }
}

double spatial_evaluate(spatial *t, const double *x) {
  const double *values = x + t->n_parameters;
  const spatial_scales scales = spatial_scales_at(t, x);
  double sum = spatial_log_prior(t, x);
  const field_factor *factor = sum > -INFINITY ? field_factorise(&t->field, scales.shape) : NULL;
  if (factor == NULL) {
    return -INFINITY;
  }
  spatial_set_size(t, scales.size);
  spatial_fixed_part(t, t->terms.fixed, x);
  field_innovations(&t->field, factor, t->terms.innovation, values);
  for (int i = 0; i < t->n_sites; i++) {
    t->terms.likelihood[i] = spatial_site_likelihood(t, t->terms.fixed, i, values[i]);
    sum += t->terms.likelihood[i];
  }
  const double squares = t->field.law.ops->sum_squares(t->terms.innovation, t->n_sites);
  sum += t->log_constant + t->size_terms - factor->log_determinant -
         (t->n_sites * log(scales.sigma2) + squares / scales.sigma2) / 2;
  /* The sum can overflow at an extreme point. Treat the density there as zero. */
  return isfinite(sum) ? sum : -INFINITY;
}

static void *create(const spec *s, int d, const simd *ops) {
  return spatial_new(s, d, ops);
}

static double log_density(void *self, const double *x) {
  return spatial_evaluate(self, x);
}

const target_type target_spatial = {"spatial", create, log_density, &spatial_moves,
                                    NULL,      NULL,   NULL,        NULL};
