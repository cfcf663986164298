#include "kernels/metric.h"

metric metric_new(const spec *s, const model *m) {
  metric g = {.d = m->d, .ops = m->ops, .sd = spec_reals(s, "sd", (size_t)m->d)};
  g.variances = spec_real_vector(s, "variances", &g.rank);
  g.axes = spec_reals(s, "axes", (size_t)m->d * (size_t)g.rank);
  g.along = spec_alloc(s, (size_t)g.rank + 1, sizeof(double));
  g.shift = spec_alloc(s, (size_t)m->d, sizeof(double));
  return g;
}

void metric_stretch(const metric *g, double *out, const double *x, double power) {
  for (int k = 0; k < g->rank; k++) {
    const double variance = g->variances[k];
    const double factor = power == 1 ? variance : power > 0 ? sqrt(variance) : 1 / sqrt(variance);
    g->along[k] = (1 - factor) * g->ops->sum_products(g->axes + (size_t)k * (size_t)g->d, x, g->d);
  }
  if (out != x) {
    memcpy(out, x, (size_t)g->d * sizeof(double));
  }
  if (g->rank > 0) {
    g->ops->matrix_times(g->shift, g->axes, g->along, g->d, g->rank);
    g->ops->subtract_multiple(out, g->shift, 1, g->d);
  }
}
