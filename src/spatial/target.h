/* Counts whose link is offset + design %*% beta + S, for a Gaussian field S, plus the *effects* of
 * their groups. A point is beta, the *scales*, the effects and S. The scales are sigma2, alpha and,
 * if the model has them, tau2, size and the standard deviation of each grouping. The density is
 * with respect to their logs, whether or not the point holds them as logs. */
#ifndef TMCMC_SPATIAL_TARGET_H
#define TMCMC_SPATIAL_TARGET_H

#include "core/target.h"
#include "spatial/counts.h"
#include "spatial/field.h"

typedef struct {
  double sigma2, size;
  field_shape shape;
} spatial_scales;

/* The terms of the log density at one point, cached so that moves can update them. */
typedef struct {
  double *fixed;      /* the link less S, for each observation */
  double *likelihood; /* the log likelihood at each site */
  double *innovation; /* solves L innovation = S, so its prior is independent N(0, sigma2) */
} spatial_terms;

/* Independent priors for beta and the logs of the scales. Each is a truncated normal, times an
 * exponential density for exp(power * value) if `power` is given and not zero. */
typedef struct {
  const double *mean, *weight, *lower, *upper, *power, *rate;
  /* If given, this square matrix times beta less its mean is standard normal. */
  const double *root;
} spatial_prior;

typedef struct {
  int n_groupings, n_effects;
  int sds_at, effects_at; /* their places in a point */
  const int *effect;      /* of each observation, grouping by grouping */
  const int *grouping;    /* of each effect */
} random_intercepts;

typedef struct {
  field field;
  int n_sites, n_beta, n_obs;
  int n_parameters; /* all that comes before S */
  random_intercepts groups;
  int tau2_at, size_at; /* their places in a point, or -1 */
  bool logged;          /* the point holds the logs of the scales */
  const int *first;     /* site i has the observations first[i] to first[i + 1] - 1 */
  counts counts;
  const double *offset, *design;
  spatial_prior prior;
  double log_constant, size_terms; /* the second is at counts.size */
  spatial_terms terms;
  double *scratch; /* three numbers for each observation */
} spatial;

extern const target_moves spatial_moves;

spatial *spatial_new(const spec *s, int d, const simd *ops);
spatial_terms spatial_terms_new(const spec *s, const spatial *t);
spatial_scales spatial_scales_at(const spatial *t, const double *x);
/* Returns the log density at x, and leaves its terms in t->terms. */
double spatial_evaluate(spatial *t, const double *x);
double spatial_log_prior(const spatial *t, const double *x);
void spatial_fixed_part(const spatial *t, double *fixed, const double *x);
void spatial_set_size(spatial *t, double size);
/* Writes the log likelihoods of the sites from `first` on, as spatial_site_likelihood() gives them
 * to rounding. */
void spatial_likelihoods(const spatial *t, double *out, const double *fixed, const double *values,
                         int first);

static inline int effect_of(const spatial *t, int observation, int grouping) {
  return t->groups.effect[(size_t)grouping * (size_t)t->n_obs + (size_t)observation];
}

/* Returns the sum of those of the `effects` that belong to an observation. */
static inline double sum_of_effects(const spatial *t, const double *effects, int observation) {
  double sum = 0;
  for (int g = 0; g < t->groups.n_groupings; g++) {
    sum += effects[effect_of(t, observation, g)];
  }
  return sum;
}

static inline double spatial_site_likelihood(const spatial *t, const double *fixed, int site,
                                             double value) {
  double sum = 0;
  for (int i = t->first[site]; i < t->first[site + 1]; i++) {
    sum += count_log_likelihood(&t->counts, i, fixed[i] + value);
  }
  return sum;
}

#endif
