#include "kernels/adapt_spread.h"

#include <float.h>
#include <math.h>

running_spread *running_spread_new(const spec *leaf, int n) {
  const spec *s = spec_child(leaf, "spread");
  running_spread *a = spec_alloc(s, 1, sizeof(running_spread));
  a->n = n;
  a->mean = spec_alloc(s, (size_t)n, sizeof(double));
  a->sd = spec_alloc(s, (size_t)n, sizeof(double));
  spec_real(s, "count", 2, DBL_MAX);
  spec_bind(s, "count", &a->count, 1);
  spec_bind(s, "mean", a->mean, (size_t)n);
  spec_bind(leaf, "sd", a->sd, (size_t)n);
  return a;
}

/* Draw t has a weight of about t^3, so that a distant start is soon forgotten. The variance is
 * clamped to stay finite and above zero. */
void running_spread_update(running_spread *a, const double *position, const int *index) {
  const double gain = 4 / (++a->count + 3);
  for (int i = 0; i < a->n; i++) {
    const double gap = position[index != NULL ? index[i] : i] - a->mean[i];
    const double variance = (1 - gain) * (a->sd[i] * a->sd[i] + gain * gap * gap);
    a->mean[i] += gain * gap;
    a->sd[i] = sqrt(variance < 1e-200 ? 1e-200 : variance > 1e200 ? 1e200 : variance);
  }
}
