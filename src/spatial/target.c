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
  t->first = read_runs(s, "site", t->n_sites, &t->n_obs);
  const size_t n = (size_t)t->n_obs;
  t->counts = read_counts(s, t->n_obs);
  t->offset = spec_reals(s, "offset", n);
  t->design = spec_reals(s, "design", n * (size_t)t->n_beta);
}

static void read_groups(spatial *t, const spec *s) {
  random_intercepts *g = &t->groups;
  g->effect = spec_offsets(s, "effect", (size_t)t->n_obs * (size_t)g->n_groupings, g->n_effects);
  g->grouping = spec_offsets(s, "grouping", (size_t)g->n_effects, g->n_groupings);
}

static spatial_prior read_prior(const spatial *t, const spec *s) {
  const size_t n = (size_t)t->groups.effects_at, p = (size_t)t->n_beta;
  return (spatial_prior){.mean = spec_reals(s, "mean", n),
                         .weight = spec_reals(s, "weight", n),
                         .lower = spec_reals(s, "lower", n),
                         .upper = spec_reals(s, "upper", n),
                         .power = optional_reals(s, "power", n),
                         .rate = spec_has(s, "power") ? spec_reals(s, "rate", n) : NULL,
                         .root = optional_reals(s, "root", p * p)};
}

spatial *spatial_new(const spec *s, int d, const simd *ops) {
  spatial *t = spec_alloc(s, 1, sizeof(spatial));
  field_init(&t->field, spec_child(s, "field"), ops);
  const bool has_tau2 = spec_flag(s, "nugget"), has_size = spec_flag(s, "dispersed");
  t->n_sites = t->field.n;
  t->n_parameters = d - t->n_sites;
  const spec *groups = spec_has(s, "groups") ? spec_child(s, "groups") : NULL;
  t->groups.n_groupings = groups != NULL ? spec_int(groups, "n_groupings", 1, d / 2) : 0;
  t->groups.n_effects = groups != NULL ? spec_int(groups, "n_effects", 1, d) : 0;
  t->groups.effects_at = t->n_parameters - t->groups.n_effects;
  t->groups.sds_at = t->groups.effects_at - t->groups.n_groupings;
  t->n_beta = t->groups.sds_at - 2 - has_tau2 - has_size;
  if (t->n_beta < 0) {
    spec_refuse("d");
  }
  t->tau2_at = has_tau2 ? t->n_beta + 2 : -1;
  t->size_at = has_size ? t->groups.sds_at - 1 : -1;
  t->logged = spec_flag(s, "logged");
  t->log_constant = spec_real(s, "log_constant", -DBL_MAX, DBL_MAX);
  read_observations(t, spec_child(s, "observations"));
  if (groups != NULL) {
    read_groups(t, groups);
  }
  t->prior = read_prior(t, spec_child(s, "prior"));
  t->terms = spatial_terms_new(s, t);
  t->scratch = spec_alloc(s, 3 * (size_t)t->n_obs, sizeof(double));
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

static double standard_score(const spatial *t, const double *x, int i, double value) {
  const spatial_prior *prior = &t->prior;
  if (i >= t->n_beta || prior->root == NULL) {
    return (value - prior->mean[i]) * prior->weight[i];
  }
  double score = 0;
  for (int j = 0; j < t->n_beta; j++) {
    score += prior->root[(size_t)j * (size_t)t->n_beta + (size_t)i] * (x[j] - prior->mean[j]);
  }
  return score;
}

static double log_prior_of_effects(const spatial *t, const double *x) {
  const random_intercepts *g = &t->groups;
  double sum = 0, sd = 1, log_sd = 0;
  for (int j = 0; j < g->n_effects; j++) {
    if (j == 0 || g->grouping[j] != g->grouping[j - 1]) {
      sd = scale_at(t, x, g->sds_at + g->grouping[j], NAN);
      log_sd = log(sd);
    }
    const double z = x[g->effects_at + j] / sd;
    sum -= z * z / 2 + log_sd;
  }
  return sum;
}

double spatial_log_prior(const spatial *t, const double *x) {
  const spatial_prior *prior = &t->prior;
  double sum = log_prior_of_effects(t, x);
  for (int i = 0; i < t->groups.effects_at; i++) {
    const double value = i < t->n_beta || t->logged ? x[i] : log(x[i]);
    if (!(value > prior->lower[i] && value < prior->upper[i])) {
      return -INFINITY;
    }
    const double z = standard_score(t, x, i, value);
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

void spatial_fixed_part(const spatial *t, double *fixed, const double *x) {
  const simd *ops = t->field.law.ops;
  memcpy(fixed, t->offset, (size_t)t->n_obs * sizeof(double));
  for (int j = 0; j < t->n_beta; j++) {
    ops->add_scaled(fixed, fixed, x[j], NULL, t->design + (size_t)j * (size_t)t->n_obs, t->n_obs);
  }
  for (int i = 0; t->groups.n_effects > 0 && i < t->n_obs; i++) {
    fixed[i] += sum_of_effects(t, x + t->groups.effects_at, i);
  }
}

void spatial_likelihoods(const spatial *t, double *out, const double *fixed, const double *values,
                         int first) {
  double *links = t->scratch, *terms = links + t->n_obs;
  for (int site = first; site < t->n_sites; site++) {
    for (int i = t->first[site]; i < t->first[site + 1]; i++) {
      links[i] = fixed[i] + values[site];
    }
  }
  count_log_likelihoods(&t->counts, t->field.law.ops, terms, links, t->first[first], t->n_obs,
                        terms + t->n_obs);
  for (int site = first; site < t->n_sites; site++) {
    double sum = 0;
    for (int i = t->first[site]; i < t->first[site + 1]; i++) {
      sum += terms[i];
    }
    out[site] = sum;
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
  spatial_likelihoods(t, t->terms.likelihood, t->terms.fixed, values, 0);
  sum += t->field.law.ops->sum(t->terms.likelihood, t->n_sites);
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

const target_type target_spatial = {
    .name = "spatial", .create = create, .log_density = log_density, .moves = &spatial_moves};
