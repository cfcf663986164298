#include "core/model.h"

#include <float.h>
#include <limits.h>
#include <string.h>

model model_new(const spec *s) {
  model m = {.d = spec_int(s, "d", 1, INT_MAX / 2), .ops = spec_simd(s)};
  m.bounds = bounds_new(s, m.d);
  m.size = m.bounds != NULL ? m.bounds->size : m.d;
  m.target = target_new(spec_child(s, "target"), m.size, m.ops);
  if (spec_has(s, "surrogate")) {
    m.surrogate = target_new(spec_child(s, "surrogate"), m.size, m.ops);
  }
  m.spare_point = m.bounds != NULL ? spec_alloc(s, (size_t)m.size, sizeof(double)) : NULL;
  m.layout = layout_new(s, m.d);
  return m;
}

state state_new(const spec *s, const model *m) {
  state at = {.position = spec_alloc(s, (size_t)m->d, sizeof(double))};
  at.point = m->bounds != NULL ? spec_alloc(s, (size_t)m->size, sizeof(double)) : at.position;
  at.extras =
      m->target.n_extras > 0 ? spec_alloc(s, (size_t)m->target.n_extras, sizeof(double)) : NULL;
  return at;
}

state state_read(const spec *s, const model *m) {
  const size_t d = (size_t)m->d, size = (size_t)m->size;
  const double *point = spec_reals(s, "point", size), *position = spec_reals(s, "position", d);
  state at = state_new(s, m);
  memcpy(at.point, point, size * sizeof(double));
  memcpy(at.position, position, d * sizeof(double));
  if (at.extras != NULL) {
    const size_t n = (size_t)m->target.n_extras;
    memcpy(at.extras, spec_reals(s, "extras", n), n * sizeof(double));
  }
  at.log_density = spec_real(s, "log_density", -DBL_MAX, DBL_MAX);
  at.log_jacobian = spec_real(s, "log_jacobian", -DBL_MAX, DBL_MAX);
  if (m->layout.vectors > 0 && layout_length(&m->layout, at.position) == 0) {
    spec_refuse("position");
  }
  return at;
}

void state_bind(state *at, const spec *s, const model *m) {
  *at = state_new(s, m);
  spec_bind(s, "point", at->point, (size_t)m->size);
  spec_bind(s, "position", at->position, (size_t)m->d);
  if (at->extras != NULL) {
    spec_bind(s, "extras", at->extras, (size_t)m->target.n_extras);
  }
  spec_bind(s, "log_density", &at->log_density, 1);
  spec_bind(s, "log_jacobian", &at->log_jacobian, 1);
}

void state_copy(state *to, const state *from, const model *m) {
  memcpy(to->position, from->position, (size_t)m->d * sizeof(double));
  if (m->bounds != NULL) {
    memcpy(to->point, from->point, (size_t)m->size * sizeof(double));
  }
  state_copy_extras(to, from, m);
  to->log_density = from->log_density;
  to->log_jacobian = from->log_jacobian;
}

double model_set_position(const model *m, state *at, double log_jacobian_before) {
  if (m->bounds == NULL) {
    return 0;
  }
  bounds_constrain(m->bounds, at->position, m->spare_point);
  if (m->bounds->held->n > 0 || !bounds_contain(m->bounds, at->point)) {
    return -INFINITY;
  }
  bounds_unconstrain(m->bounds, at->point, at->position, true);
  const double log_jacobian = bounds_constrain(m->bounds, at->position, at->point);
  const bool is_inside = log_jacobian > -INFINITY && m->bounds->held->n == 0;
  return is_inside ? log_jacobian_before - log_jacobian : -INFINITY;
}

/* The density is measured at this multiple of the last double's distance, and at its square. A
 * power of two keeps those distances exact. */
static const double power_step = 16;

/* The two steps must agree to this share, which is then about the error of the mass beyond. */
static const double power_tolerance = 1e-3;

/* The rounding error of a log density, as a share of its size. */
static const double density_rounding = 1e-14;

/* Returns the power of the distance from the bound that the *mass* within that distance has, or NaN
 * if it is no power or is infinite. `value` is the log density at the point. */
static double power_of_mass(const model *m, double *point, held_element held, double value) {
  const double last = point[held.element];
  const double lower = m->bounds->lower[held.element], upper = m->bounds->upper[held.element];
  double rises[2], distance = last - held.bound, previous = value;
  for (int k = 0; k < 2; k++) {
    distance *= power_step;
    const double x = point[held.element] = held.bound + distance;
    const double next = x > lower && x < upper ? target_evaluate(&m->target, point) : NAN;
    rises[k] = next - previous + log(power_step);
    previous = next;
  }
  point[held.element] = last;
  const double noise = density_rounding * (fabs(value) - log(DBL_MIN));
  const bool is_power = fabs(rises[1] - rises[0]) <= power_tolerance * rises[0] + noise;
  return is_power && rises[0] > noise && isfinite(rises[0]) ? rises[0] / log(power_step) : NAN;
}

void model_evaluate_held(const model *m, state *at) {
  const held_elements *held = m->bounds->held;
  const double value = target_evaluate(&m->target, at->point);
  double fall = isfinite(value) ? 0 : NAN;
  for (int j = 0; j < held->n && isfinite(fall); j++) {
    const double own = held->at[j].excess * power_of_mass(m, at->point, held->at[j], value);
    /* A chance that underflows is not worth the other elements' evaluations. */
    fall += own < -log(DBL_MIN) ? own : NAN;
  }
  if (isfinite(fall)) {
    at->log_jacobian -= fall;
    /* Extras and gradients come from the last evaluation. */
    model_evaluate_point(m, at);
  } else {
    at->log_jacobian = at->log_density = -INFINITY;
  }
}
