/* Tunes a kernel's scale towards a given acceptance rate. */
#ifndef TMCMC_KERNELS_ADAPT_SCALE_H
#define TMCMC_KERNELS_ADAPT_SCALE_H

#include <math.h>

#include "core/spec.h"

typedef struct {
  double ell;
  double rate;         /* the acceptance rate to reach */
  double sign_changes; /* how often the error has changed sign */
  double last_error;   /* acceptance probability less `rate`, at the last proposal */
  double decay;        /* Atchade's rule has a gain of updates^-decay; 0 for the default rule */
  double updates;
} adaptive_scale;

void adaptive_scale_init(adaptive_scale *a, const spec *s);
void adaptive_scale_update(adaptive_scale *a, double log_ratio);

void adaptive_scale_set(adaptive_scale *a, double ell);

/* Returns the acceptance probability minus the rate to reach. */
static inline double adaptive_scale_error(const adaptive_scale *a, double log_ratio) {
  return (log_ratio < 0 ? exp(log_ratio) : 1) - a->rate;
}

#endif
