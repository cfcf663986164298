#include "kernels/t_mixture.h"

#include <float.h>
#include <string.h>

#include "numerics/linalg.h"

typedef struct {
  const double *centre;
  const double *sd, *inverse_sd; /* of each coordinate; they scale the rows of any dense factor */
  panels factor, whitener;
  bool shares_shape; /* a heavy-tailed copy: it has the previous component's centre and shape */
  double df, log_constant, edge;
} component;

/* The mixture evaluated at one position. The last two evaluations are kept, since the next move
 * often starts from one of them. */
typedef struct {
  double *position, *radii, *shares; /* squared radii, and each component's part of `total` */
  double total, log_density;
  bool known;
} evaluation;

struct t_mixture {
  int d, n;
  const simd *ops;
  component *components;
  double *weights, *normals, *shaped;
  evaluation from, to;
};

static component component_read(const spec *s, int d, const component *before) {
  component c = {.shares_shape = before != NULL && !spec_has(s, "centre")};
  if (c.shares_shape) {
    c = *before;
    c.shares_shape = true;
  } else {
    c.centre = spec_reals(s, "centre", (size_t)d);
    c.edge = spec_real(s, "edge", 0, INFINITY);
    c.sd = spec_reals(s, "sd", (size_t)d);
    double *inverse = spec_alloc(s, (size_t)d, sizeof(double));
    for (int i = 0; i < d; i++) {
      inverse[i] = 1 / c.sd[i];
    }
    c.inverse_sd = inverse;
    if (spec_has(s, "factor")) {
      c.factor = spec_panels(s, "factor", d);
      c.whitener = spec_panels(s, "whitener", d);
    }
  }
  c.df = spec_real(s, "df", 0.1, 1e6);
  c.log_constant = spec_real(s, "log_constant", -DBL_MAX, DBL_MAX);
  return c;
}

static evaluation evaluation_new(const spec *s, const t_mixture *q) {
  return (evaluation){.position = spec_alloc(s, (size_t)q->d, sizeof(double)),
                      .radii = spec_alloc(s, (size_t)q->n, sizeof(double)),
                      .shares = spec_alloc(s, (size_t)q->n, sizeof(double))};
}

t_mixture *t_mixture_new(const spec *s, int d, const simd *ops) {
  t_mixture *q = spec_alloc(s, 1, sizeof(t_mixture));
  *q = (t_mixture){.d = d, .n = spec_length(s), .ops = ops};
  if (q->n == 0) {
    spec_refuse("mixture");
  }
  q->components = spec_alloc(s, (size_t)q->n, sizeof(component));
  q->weights = spec_alloc(s, (size_t)q->n, sizeof(double));
  for (int i = 0; i < q->n; i++) {
    q->components[i] = component_read(spec_item(s, i), d, i > 0 ? &q->components[i - 1] : NULL);
    q->weights[i] = spec_real(spec_item(s, i), "weight", 0, 1);
  }
  q->normals = spec_alloc(s, (size_t)d, sizeof(double));
  q->shaped = spec_alloc(s, padded_rows(d), sizeof(double));
  q->from = evaluation_new(s, q);
  q->to = evaluation_new(s, q);
  return q;
}

static double squared_radius(const t_mixture *q, const component *c, const double *x) {
  q->ops->standardise(q->normals, x, c->centre, c->inverse_sd, q->d);
  if (c->whitener.values == NULL) {
    return q->ops->sum_squares(q->normals, q->d);
  }
  panels_times(q->ops, q->shaped, &c->whitener, q->normals);
  return q->ops->sum_squares(q->shaped, q->d);
}

static void evaluate_at(const t_mixture *q, const double *x, evaluation *at) {
  double largest = -INFINITY;
  bool inside = false;
  for (int i = 0; i < q->n; i++) {
    const component *c = &q->components[i];
    at->radii[i] = c->shares_shape ? at->radii[i - 1] : squared_radius(q, c, x);
    at->shares[i] = c->log_constant - (c->df + q->d) / 2 * log(1 + at->radii[i] / c->df);
    inside = inside || at->radii[i] < c->edge;
    largest = at->shares[i] > largest ? at->shares[i] : largest;
  }
  at->total = 0;
  for (int i = 0; i < q->n; i++) {
    at->shares[i] = at->shares[i] == largest ? 1 : exp(at->shares[i] - largest);
    at->total += at->shares[i];
  }
  at->log_density = inside ? largest + log(at->total) : -INFINITY;
  memcpy(at->position, x, (size_t)q->d * sizeof(double));
  at->known = true;
}

static double log_density(void *self, const double *x) {
  t_mixture *q = self;
  evaluate_at(q, x, &q->to);
  return q->to.log_density;
}

target t_mixture_as_target(t_mixture *q) {
  static const target_type type = {.name = "t_mixture", .log_density = log_density};
  return (target){.type = &type, .self = q};
}

static bool is_evaluation_at(const t_mixture *q, const evaluation *at, const double *x) {
  int same = 0;
  while (same < q->d && at->position[same] == x[same]) {
    same++;
  }
  return at->known && same == q->d;
}

/* A t is a normal with a random variance. A short step draws the component and that variance given
 * x, and then takes a Crank-Nicolson step, which leaves that normal invariant. One such step
 * replaces the many steps of a walk on q that would go as far. */
double t_mixture_move(t_mixture *q, rng *r, double step_size, const double *x, double *y) {
  if (is_evaluation_at(q, &q->to, x)) {
    const evaluation kept = q->from;
    q->from = q->to;
    q->to = kept;
  } else if (!is_evaluation_at(q, &q->from, x)) {
    evaluate_at(q, x, &q->from);
  }
  const bool independent = step_size >= 1;
  const int i = independent ? rng_choose(r, q->weights, q->n, 1)
                            : rng_choose(r, q->from.shares, q->n, q->from.total);
  const component *c = &q->components[i];
  const double variance = independent
                              ? c->df / rng_chi_squared(r, c->df)
                              : (c->df + q->from.radii[i]) / rng_chi_squared(r, c->df + q->d);
  const double retained = independent ? 0 : sqrt(1 - step_size * step_size),
               spread = sqrt(variance) * (independent ? 1 : step_size);

  rng_normals(r, q->normals, q->d);
  const double *shift = q->normals;
  if (c->factor.values != NULL) {
    panels_times(q->ops, q->shaped, &c->factor, q->normals);
    shift = q->shaped;
  }
  for (int j = 0; j < q->d; j++) {
    y[j] = c->centre[j] + (retained * (x[j] - c->centre[j]) + spread * c->sd[j] * shift[j]);
  }
  evaluate_at(q, y, &q->to);
  return isfinite(q->to.log_density + q->from.log_density) ? q->from.log_density - q->to.log_density
                                                           : -INFINITY;
}
