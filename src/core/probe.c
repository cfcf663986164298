#include "core/probe.h"

#include "core/threads.h"

void probe_init(probe *p, const spec *s) {
  *p = (probe){.model = model_new(spec_child(s, "model")),
               .may_defer = spec_flag(s, "may_defer"),
               .dense = spec_flag(s, "dense")};
  const size_t d = (size_t)p->model.d;
  p->at = state_new(s, &p->model);
  spec_real_vector(s, "log", &p->capacity);
  p->log = spec_output(s, "log", (size_t)p->capacity);
  p->origin = spec_reals(s, "origin", d);
  p->shape = spec_reals(s, "shape", p->dense ? d * d : d);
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

double probe_value(probe *p) {
  if (p->status == PROBE_RUNNING && p->used == p->capacity) {
    p->status = PROBE_FULL;
  }
  if (p->status == PROBE_RUNNING && isnan(p->log[p->used])) {
    /* Every slice makes at least one evaluation, so that a search always gets on. */
    if (p->has_evaluated && clock_seconds() >= p->deadline) {
      p->status = PROBE_PAUSED;
      return -INFINITY;
    }
    p->has_evaluated = true;
    const double value = evaluate(p);
    p->log[p->used] = p->status == PROBE_RUNNING ? value : NAN;
  }
  return p->status == PROBE_RUNNING ? p->log[p->used++] : -INFINITY;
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
