/* The correlation of a Gaussian field at a distance h: exp(-(alpha h)^delta), or a Matern function
 * of smoothness 1.5 or 2.5. A *lag* is a distance to the power delta. */
#ifndef TMCMC_SPATIAL_CORRELATION_H
#define TMCMC_SPATIAL_CORRELATION_H

#include "core/spec.h"

typedef struct {
  const simd *ops;
  double delta;
  int degree; /* of the polynomial that multiplies the exponential: the smoothness minus 0.5 */
} correlation_law;

/* The parameters that a field's covariance depends on, apart from its scale. */
typedef struct {
  double alpha;
  double nugget; /* each site's own variance, over sigma2 */
} field_shape;

correlation_law correlation_law_new(const spec *s, const simd *ops);
void correlation_at_lags(const correlation_law *law, double *out, const double *lags, double alpha,
                         int n);
/* `tau2` is NAN if the model has no nugget. */
field_shape field_shape_new(const correlation_law *law, double sigma2, double alpha, double tau2);

static inline bool is_same_shape(field_shape a, field_shape b) {
  return a.alpha == b.alpha && a.nugget == b.nugget;
}

#endif
