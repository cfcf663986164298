/* Steers a kernel's scale to an acceptance rate. */
#ifndef TMCMC_ADAPT_SCALE_H
#define TMCMC_ADAPT_SCALE_H

#include "spec.h"

typedef struct {
  double ell;
  double rate;       /* the acceptance rate to reach */
  double turns;      /* how often the error has changed sign */
  double last_error; /* acceptance probability less `rate`, at the last proposal */
} adaptive_scale;

void adaptive_scale_init(adaptive_scale *a, const spec *s);
void adaptive_scale_update(adaptive_scale *a, double log_ratio);

#endif
