#include "kernels/skews.h"

skews skews_new(const spec *kernel_spec, const model *m) {
  skews k = {.ops = m->ops};
  if (!spec_has(kernel_spec, "skews")) {
    return k;
  }
  const spec *s = spec_child(kernel_spec, "skews");
  k.index = spec_index(s, "index", m->d, &k.n);
  const size_t n = (size_t)k.n;
  k.centre = spec_reals(s, "centre", n);
  k.width = spec_reals(s, "width", n);
  k.skew = spec_reals(s, "skew", n);
  for (int j = 0; j < k.n; j++) {
    if (!(fabs(k.skew[j]) < 1 && k.width[j] > 0) || (j > 0 && k.index[j] <= k.index[j - 1])) {
      spec_refuse("skews");
    }
  }
  k.straight = spec_alloc(s, 4 * n, sizeof(double));
  k.slope = k.straight + n;
  k.bend = k.slope + n;
  k.logs = k.bend + n;
  return k;
}

/* Notes the slope and the bend at a straightened coordinate, and returns its true one. */
static double bend_at(const skews *k, int j, double y) {
  const double width = k->width[j], skew = k->skew[j], radius = sqrt(width * width + y * y);
  const double sine = y / radius;
  k->straight[j] = y;
  k->slope[j] = 1 + skew * sine;
  k->bend[j] = skew * (1 - sine * sine) / (radius * k->slope[j]);
  return k->centre[j] + y + skew * (radius - width);
}

static double log_jacobian(const skews *k) {
  if (k->n == 0) {
    return 0;
  }
  k->ops->log(k->logs, k->slope, k->n);
  return k->ops->sum(k->logs, k->n);
}

double skews_begin(const skews *k, const double *position) {
  for (int j = 0; j < k->n; j++) {
    const double width = k->width[j], skew = k->skew[j], rest = 1 - skew * skew;
    const double u = position[k->index[j]] - k->centre[j] + skew * width;
    bend_at(k, j, (u - skew * sqrt(u * u + rest * width * width)) / rest);
  }
  return log_jacobian(k);
}

double skews_drift(const skews *k, double *position, double step, const double *sd,
                   const double *velocity) {
  for (int j = 0; j < k->n; j++) {
    const int i = k->index[j];
    position[i] = bend_at(k, j, k->straight[j] + step * sd[i] * velocity[i]);
  }
  return log_jacobian(k);
}

void skews_pull_back(const skews *k, const double *sd, double *force) {
  for (int j = 0; j < k->n; j++) {
    const int i = k->index[j];
    force[i] = force[i] * k->slope[j] + k->bend[j] * sd[i];
  }
}
