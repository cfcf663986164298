/* One scale inside a ball and another outside it, as in RAMA (Roberts and Rosenthal 2009). */
#ifndef TMCMC_KERNELS_ADAPT_REGIONS_H
#define TMCMC_KERNELS_ADAPT_REGIONS_H

#include "kernels/adapt_scale.h"
#include "kernels/step.h"

typedef struct {
  int d;
  const double *centre;
  double radius, batch;
  double ratio;   /* of the outer scale to the inner one, which is the kernel's */
  double batches; /* completed */
  double visits[2],
      errors[2]; /* in this batch: proposals from each region, and their summed error */
} regions;

regions *regions_new(const spec *s, int d);
bool regions_outer(const regions *a, const double *position);
/* The Hastings correction of a move to `position` that drew these steps. A zero was not drawn. */
double regions_correction(const regions *a, bool from_outer, const double *position,
                          const step_law *law, const double *steps, int n);
void regions_update(regions *a, adaptive_scale *inner, bool from_outer, double log_ratio);

#endif
