/* The normal and t densities: functions of a point after centring and whitening. */
#include <float.h>
#include <math.h>

#include "core/target.h"
#include "numerics/linalg.h"

typedef struct {
  int d;
  const simd *ops;
  const double *centre, *weight; /* NULL for the standard form */
  panels whitener;               /* the inverse Cholesky factor; NULL `values` if uncorrelated */
  const double *whitener_by_column;
  double *centred, *whitened;
  double log_constant, df;
  bool joint;
} location_scale;

static void *create_normal(const spec *s, int d, const simd *ops) {
  location_scale *t = spec_alloc(s, 1, sizeof(location_scale));
  t->d = d;
  t->ops = ops;
  t->log_constant = spec_real(s, "log_constant", -DBL_MAX, DBL_MAX);
  if (spec_has(s, "centre")) {
    t->centre = spec_reals(s, "centre", (size_t)d);
    t->weight = spec_reals(s, "weight", (size_t)d);
    t->centred = spec_alloc(s, (size_t)d, sizeof(double));
  }
  if (spec_has(s, "whitener")) {
    t->whitener = spec_panels(s, "whitener", d);
    t->whitener_by_column = spec_reals(s, "whitener", (size_t)d * (size_t)d);
    t->whitened = spec_alloc(s, padded_rows(d), sizeof(double));
  }
  return t;
}

static void *create_t(const spec *s, int d, const simd *ops) {
  location_scale *t = create_normal(s, d, ops);
  t->df = spec_real(s, "df", DBL_MIN, DBL_MAX);
  t->joint = spec_flag(s, "joint");
  return t;
}

static inline const double *whiten(const location_scale *t, const double *x) {
  if (t->centre != NULL) {
    t->ops->standardise(t->centred, x, t->centre, t->weight, t->d);
    x = t->centred;
  }
  if (t->whitener.values != NULL) {
    panels_times(t->ops, t->whitened, &t->whitener, x);
    x = t->whitened;
  }
  return x;
}

static double normal_log_density(void *self, const double *x) {
  const location_scale *t = self;
  return t->log_constant - 0.5 * t->ops->sum_squares(whiten(t, x), t->d);
}

static double t_log_density(void *self, const double *x) {
  const location_scale *t = self;
  const double *z = whiten(t, x);
  if (t->joint) {
    return t->log_constant - 0.5 * (t->df + t->d) * log1p(t->ops->sum_squares(z, t->d) / t->df);
  }
  /* Sum the log(1 + z^2 / df) as the log of a product, taking a logarithm only when the product
   * could overflow. `excess` is the product minus one, which keeps small terms accurate. */
  double sum = 0, excess = 0;
  for (int i = 0; i < t->d; i++) {
    const double term = z[i] * z[i] / t->df;
    if (excess > 1e100 || term > 1e100) {
      sum += log1p(excess);
      excess = term;
    } else {
      excess += term * (1 + excess);
    }
  }
  return t->log_constant - 0.5 * (t->df + 1) * (sum + log1p(excess));
}

static bool prepare_gradient(void *self, const spec *s) {
  (void)self;
  (void)s;
  return true;
}

/* A normal has a `df` of 0. */
static void gradient(void *self, const double *x, double *out) {
  const location_scale *t = self;
  const double *z = t->whitened != NULL ? t->whitened : t->centred != NULL ? t->centred : x;
  const double shared = t->joint ? (t->df + t->d) / (t->df + t->ops->sum_squares(z, t->d)) : 1;
  const bool is_separate = t->df > 0 && !t->joint;
  for (int i = 0; i < t->d; i++) {
    out[i] = -z[i] * (is_separate ? (t->df + 1) / (t->df + z[i] * z[i]) : shared);
  }
  /* The whitener is lower triangular, so its transpose can be applied in place. */
  for (int i = 0; t->whitened != NULL && i < t->d; i++) {
    const double *column = t->whitener_by_column + (size_t)i * ((size_t)t->d + 1);
    out[i] = t->ops->sum_products(column, out + i, t->d - i);
  }
  for (int i = 0; t->centre != NULL && i < t->d; i++) {
    out[i] *= t->weight[i];
  }
}

const target_type target_normal = {.name = "normal",
                                   .create = create_normal,
                                   .log_density = normal_log_density,
                                   .prepare_gradient = prepare_gradient,
                                   .gradient = gradient};
const target_type target_t = {.name = "t",
                              .create = create_t,
                              .log_density = t_log_density,
                              .prepare_gradient = prepare_gradient,
                              .gradient = gradient};
