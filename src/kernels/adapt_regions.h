/* One scale inside a ball and another outside it, as in RAMA (Roberts and Rosenthal 2009). */
#ifndef TMCMC_KERNELS_ADAPT_REGIONS_H
#define TMCMC_KERNELS_ADAPT_REGIONS_H

#include "kernels/adapt_scale.h"
#include "kernels/step.h"

typedef struct {
  int d;
  const double *centre;
  double radius, batch;
  double ratio;   /* the outer scale over the inner scale, which is the kernel's `ell` */
  double batches; /* the number of completed batches */
  double visits[2],
      errors[2]; /* in this batch: proposals from each region, and their summed error */
} regions;

regions *regions_new(const spec *s, int d);
bool regions_outer(const regions *a, const double *position);
/* Returns the log Hastings correction of a move to `position` that drew `steps`. A zero step marks
 * a coordinate that was not chosen, and is skipped. */
double regions_correction(const regions *a, bool from_outer, const double *position,
                          const step_law *law, const double *steps, int n);
void regions_update(regions *a, adaptive_scale *inner, const sampler *smp, bool from_outer,
                    double log_ratio);

#endif
