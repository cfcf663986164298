/* Tunes a kernel's scale towards a given acceptance rate. */
#ifndef TMCMC_KERNELS_ADAPT_SCALE_H
#define TMCMC_KERNELS_ADAPT_SCALE_H

#include <math.h>

#include "core/noise.h"

typedef struct {
  double ell;
  double rate;         /* the acceptance rate to reach */
  double sign_changes; /* how often the error has changed sign */
  double last_error;   /* acceptance probability less `rate`, at the last proposal */
  double decay;        /* Atchade's rule has a gain of updates^-decay; 0 for the default rule */
  double updates;
} adaptive_scale;

void adaptive_scale_init(adaptive_scale *a, const spec *s);
void adaptive_scale_update(adaptive_scale *a, const sampler *smp, double log_ratio);

void adaptive_scale_set(adaptive_scale *a, double ell);

/* Returns the acceptance probability minus the rate to reach. With noise, both are relative to the
 * acceptance of a null move. */
static inline double adaptive_scale_error(const adaptive_scale *a, const sampler *smp,
                                          double log_ratio) {
  const double acceptance = log_ratio < 0 ? exp(log_ratio) : 1;
  const noise *n = smp->noise;
  if (n == NULL || n->exponent == 0) {
    return acceptance - a->rate;
  }
  return (acceptance - pow(a->rate, n->exponent) * n->null_acceptance) /
         fmax(n->mean_null_acceptance, 0.15);
}

#endif
