/* The likelihood of one count as a function of its link. */
#ifndef TMCMC_SPATIAL_COUNTS_H
#define TMCMC_SPATIAL_COUNTS_H

#include <math.h>
#include <stddef.h>

#include "core/spec.h"
#include "numerics/simd.h"
#include "numerics/special.h"

typedef struct {
  const double *count;
  const double *trials;  /* NULL unless they are binomial */
  double size, log_size; /* infinite unless they are negative binomial */
} counts;

/* Reads n counts, and any trials. */
counts read_counts(const spec *s, int n);
/* Reads the unit of each count, such as its site. The units must rise. Returns the first count of
 * each unit and then their end, and writes the number of counts. */
const int *read_runs(const spec *s, const char *name, int n_units, int *n);

/* Leaves out the terms that do not depend on the link. */
static inline double count_log_likelihood(const counts *c, int i, double link) {
  if (c->trials != NULL) {
    const double slope = link > 0 ? c->count[i] - c->trials[i] : c->count[i];
    return slope * link - c->trials[i] * log1p(exp(-fabs(link)));
  }
  if (c->size == INFINITY) {
    return c->count[i] * link - exp(link);
  }
  return c->count[i] * link - (c->count[i] + c->size) * log1p_exp(link - c->log_size);
}

/* The same on vectors, for the counts from `first` to before `end`. `out` and `scratch` are
 * indexed as the links are. */
void count_log_likelihoods(const counts *c, const simd *ops, double *out, const double *links,
                           int first, int end, double *scratch);

/* Returns the log likelihood's derivative, and writes minus its second derivative. */
static inline double count_slope(const counts *c, int i, double link, double *curvature) {
  if (c->trials == NULL && c->size == INFINITY) {
    *curvature = exp(link);
    return c->count[i] - *curvature;
  }
  /* As a function of the link, a negative binomial is a binomial with count + size trials. */
  const double trials = c->trials != NULL ? c->trials[i] : c->count[i] + c->size;
  const double chance = 1 / (1 + exp(c->trials != NULL ? -link : c->log_size - link));
  *curvature = trials * chance * (1 - chance);
  return c->count[i] - trials * chance;
}

/* Returns log(gamma(count + size) / gamma(size) / size^count), accurately for any size. */
static inline double count_size_term(double count, double size, double size_stirling_error) {
  return count == 0 ? 0
                    : (count + size - 0.5) * log1p(count / size) - count +
                          (stirling_error(count + size) - size_stirling_error);
}

#endif
