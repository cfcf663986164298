#include "spatial/correlation.h"

#include <float.h>
#include <math.h>

/* Smooth fields and tiny nuggets make close sites nearly equal. This much of a nugget keeps their
 * covariance regular, and no count could tell it from none. */
static const double least_nugget = 1e-9;

correlation_law correlation_law_new(const spec *s, const simd *ops) {
  return (correlation_law){.ops = ops,
                           .delta = spec_real(s, "delta", DBL_MIN, 2),
                           .degree = spec_int(s, "degree", 0, 2)};
}

void correlation_at_lags(const correlation_law *law, double *out, const double *lags, double alpha,
                         int n) {
  law->ops->decay(out, lags, pow(alpha, law->delta), n);
  const double square_weight = law->degree == 2 ? 1.0 / 3 : 0;
  for (int i = 0; law->degree > 0 && i < n; i++) {
    /* A lag may be infinite, where the exponential is zero. */
    const double u = out[i] > 0 ? alpha * lags[i] : 0;
    out[i] *= 1 + u * (1 + square_weight * u);
  }
}

field_shape field_shape_new(const correlation_law *law, double sigma2, double alpha, double tau2) {
  if (isnan(tau2)) {
    return (field_shape){alpha, law->degree > 0 ? least_nugget : 0};
  }
  /* Drop the ratio's last bits, so that a factor stays cached when both variances are multiplied
   * by one number. */
  int exponent;
  const double fraction = frexp(tau2 / sigma2, &exponent);
  return (field_shape){alpha, ldexp(nearbyint(fraction * 0x1p40), exponent - 40) + least_nugget};
}
