/* Poisson or binomial counts whose link is offset + design %*% beta + S, for a Gaussian field S. A
 * point is (beta, sigma2, alpha, S). The density is with respect to log(sigma2) and log(alpha),
 * whether or not the point holds them as logs. */
#ifndef TMCMC_SPATIAL_TARGET_H
#define TMCMC_SPATIAL_TARGET_H

#include <math.h>

#include "core/target.h"
#include "spatial/field.h"

/* The terms of the log density at one point, cached so that moves can update them. */
typedef struct {
  double *fixed;      /* offset + design %*% beta, for each observation */
  double *likelihood; /* the log likelihood at each site */
  double *innovation; /* solves L innovation = S, so its prior is independent N(0, sigma2) */
} spatial_terms;

typedef struct {
  field field;
  int n_sites, n_beta, n_obs;
  bool logged; /* the point holds log(sigma2) and log(alpha) */
  int *first;  /* site i has the observations first[i] to first[i + 1] - 1 */
  const double *count, *offset, *design;
  const double *trials; /* NULL for Poisson counts */
  /* Independent truncated normal priors, for beta, log(sigma2) and log(alpha). */
  const double *prior_mean, *prior_weight, *prior_lower, *prior_upper;
  double log_constant;
  spatial_terms terms;
  double *scratch;
} spatial;

extern const target_moves spatial_moves;

spatial_terms spatial_terms_new(const spec *s, const spatial *t);
/* Returns the log density at x, and leaves its terms in t->terms. */
double spatial_evaluate(spatial *t, const double *x);
double spatial_log_prior(const spatial *t, const double *x);
void spatial_fixed_part(const spatial *t, double *fixed, const double *beta);

static inline double spatial_site_likelihood(const spatial *t, const double *fixed, int site,
                                             double value) {
  double sum = 0;
  for (int i = t->first[site]; i < t->first[site + 1]; i++) {
    const double link = fixed[i] + value;
    if (t->trials == NULL) {
      sum += t->count[i] * link - exp(link);
    } else {
      const double slope = link > 0 ? t->count[i] - t->trials[i] : t->count[i];
      sum += slope * link - t->trials[i] * log1p(exp(-fabs(link)));
    }
  }
  return sum;
}

#endif
