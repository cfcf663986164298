#include "core/probe.h"

#include "core/threads.h"

void probe_init(probe *p, const spec *s) {
  *p = (probe){.model = model_new(spec_child(s, "model")),
               .may_defer = spec_flag(s, "may_defer"),
               .dense = spec_flag(s, "dense"),
               .has_gradient = spec_has(s, "gradient_calls")};
  const size_t d = (size_t)p->model.d;
  p->at = state_new(s, &p->model);
  spec_real_vector(s, "log", &p->capacity);
  p->log = spec_output(s, "log", (size_t)p->capacity);
  p->origin = spec_reals(s, "origin", d);
  p->shape = spec_reals(s, "shape", p->dense ? d * d : d);
  if (p->has_gradient) {
    p->gradient_calls = spec_real(s, "gradient_calls", 0, INFINITY);
    p->space = gradient_space_new(s, &p->model);
    p->gradient = spec_alloc(s, d, sizeof(double));
  }
  p->deadline = clock_seconds() + spec_real(s, "seconds", 0, INFINITY);
}

static double evaluate(probe *p) {
  for (int i = 0; i < p->model.d; i++) {
    if (!isfinite(p->at.position[i])) {
      return -INFINITY;
    }
  }
  model_evaluate(&p->model, &p->at);
  if (p->may_defer && p->at.log_density == INFINITY) {
    p->status = PROBE_DEFERRED;
  }
  const double value = p->at.log_density + p->at.log_jacobian;
  return isfinite(value) ? value : -INFINITY;
}

/* Returns whether the next n values of the log are to be computed now. */
static bool must_compute(probe *p, int n) {
  if (p->status == PROBE_RUNNING && n > p->capacity - p->used) {
    p->status = PROBE_FULL;
  }
  if (p->status != PROBE_RUNNING || !isnan(p->log[p->used])) {
    return false;
  }
  /* Every slice makes at least one evaluation, so that a search always gets on. */
  if (p->has_evaluated && clock_seconds() >= p->deadline) {
    p->status = PROBE_PAUSED;
    return false;
  }
  p->has_evaluated = true;
  return true;
}

double probe_value(probe *p) {
  if (must_compute(p, 1)) {
    const double value = evaluate(p);
    p->log[p->used] = p->status == PROBE_RUNNING ? value : NAN;
  }
  if (p->status != PROBE_RUNNING) {
    return -INFINITY;
  }
  p->calls++;
  return p->log[p->used++];
}

double probe_project(const probe *p, const double *gradient, int axis) {
  const int d = p->model.d;
  return p->dense ? p->model.ops->sum_products(p->shape + (size_t)axis * (size_t)d, gradient, d)
                  : p->shape[axis] * gradient[axis];
}

/* The limit keeps the square of a slope finite. */
static double usable_slope(double slope) {
  return fabs(slope) < 1e150 ? slope : 0;
}

static void slopes_from_gradient(probe *p, double *slopes) {
  const int d = p->model.d;
  if (must_compute(p, d)) {
    memset(p->gradient, 0, (size_t)d * sizeof(double));
    if (evaluate(p) > -INFINITY) {
      gradient_at(&p->space, &p->model, NULL, &p->at, p->gradient);
    }
    for (int i = 0; p->status == PROBE_RUNNING && i < d; i++) {
      p->log[p->used + i] = usable_slope(probe_project(p, p->gradient, i));
    }
  }
  memset(slopes, 0, (size_t)d * sizeof(double));
  if (p->status == PROBE_RUNNING) {
    /* If the user's gradient raised an error, R has logged one -Inf in place of all slopes. */
    const int n = p->log[p->used] == -INFINITY ? 1 : d;
    for (int i = 0; i < n; i++) {
      slopes[i] = usable_slope(p->log[p->used++]);
    }
    p->calls += p->gradient_calls;
  }
}

void probe_slopes(probe *p, const double *position, double value, double *slopes) {
  const size_t bytes = (size_t)p->model.d * sizeof(double);
  if (p->has_gradient) {
    memcpy(p->at.position, position, bytes);
    slopes_from_gradient(p, slopes);
    return;
  }
  /* The step grows with the value, so that rounding error does not swamp the difference. */
  const double h = 1e-4 * sqrt(fmax(1, 1e-4 * fmin(fabs(value), 1e12)));
  for (int i = 0; i < p->model.d; i++) {
    memcpy(p->at.position, position, bytes);
    probe_add_axis(p, p->at.position, i, h);
    slopes[i] = usable_slope((probe_value(p) - value) / h);
  }
}

void probe_add_axis(const probe *p, double *position, int axis, double length) {
  if (!p->dense) {
    position[axis] += length * p->shape[axis];
    return;
  }
  const double *column = p->shape + (size_t)axis * (size_t)p->model.d;
  for (int i = 0; i < p->model.d; i++) {
    position[i] += length * column[i];
  }
}

void probe_place(const probe *p, double *position, const double *coordinates) {
  memcpy(position, p->origin, (size_t)p->model.d * sizeof(double));
  for (int axis = 0; axis < p->model.d; axis++) {
    probe_add_axis(p, position, axis, coordinates[axis]);
  }
}
