#include "core/climb.h"

enum { MEMORY = 12, MAX_SHORTENINGS = 30, MAX_DOUBLINGS = 10 };

typedef struct {
  probe *probe;
  const climb_goal *goal;
  int d;
  double *at, value, *slope, *direction, *trial, *centre;
  /* The latest steps, and the fall in the slope over each, in a ring. */
  double *steps, *falls;
  int n_pairs;
} climber;

static double dot(const double *a, const double *b, int d) {
  double sum = 0;
  for (int i = 0; i < d; i++) {
    sum += a[i] * b[i];
  }
  return sum;
}

static void add_multiple(double *to, double factor, const double *from, int d) {
  for (int i = 0; i < d; i++) {
    to[i] += factor * from[i];
  }
}

static double signed_value(const climber *c) {
  probe *p = c->probe;
  const double value = probe_value(p);
  if (c->goal->sign > 0 || value == -INFINITY || p->model.bounds == NULL) {
    return value == -INFINITY ? value : c->goal->sign * value;
  }
  /* A value from the log comes without its Jacobian, so compute that again. */
  return 2 * bounds_constrain(p->model.bounds, p->at.position, p->at.point) - value;
}

static double value_at_length(const climber *c, double length) {
  memcpy(c->trial, c->at, (size_t)c->d * sizeof(double));
  add_multiple(c->trial, length, c->direction, c->d);
  probe_place(c->probe, c->probe->at.position, c->trial);
  return signed_value(c);
}

static void find_slope(const climber *c) {
  probe *p = c->probe;
  /* The step grows with the value, so that rounding error does not swamp the difference. */
  const double h = 1e-4 * sqrt(fmax(1, 1e-4 * fmin(fabs(c->value), 1e12)));
  probe_place(p, c->centre, c->at);
  for (int i = 0; i < c->d; i++) {
    memcpy(p->at.position, c->centre, (size_t)c->d * sizeof(double));
    probe_add_axis(p, p->at.position, i, h);
    const double slope = (signed_value(c) - c->value) / h;
    c->slope[i] = fabs(slope) < 1e150 ? slope : 0;
  }
}

static double *ring_item(const climber *c, double *ring, int k) {
  return ring + (size_t)(k % MEMORY) * (size_t)c->d;
}

/* Multiplies the slope by the estimate of the inverse curvature. */
static void find_direction(const climber *c) {
  const int d = c->d, oldest = c->n_pairs > MEMORY ? c->n_pairs - MEMORY : 0;
  double shares[MEMORY] = {0}, size = 1;
  memcpy(c->direction, c->slope, (size_t)d * sizeof(double));
  for (int k = c->n_pairs - 1; k >= oldest; k--) {
    const double *step = ring_item(c, c->steps, k), *fall = ring_item(c, c->falls, k);
    shares[k % MEMORY] = dot(step, c->direction, d) / dot(step, fall, d);
    add_multiple(c->direction, -shares[k % MEMORY], fall, d);
    size = k == c->n_pairs - 1 ? dot(step, fall, d) / dot(fall, fall, d) : size;
  }
  for (int i = 0; i < d; i++) {
    c->direction[i] *= size;
  }
  for (int k = oldest; k < c->n_pairs; k++) {
    const double *step = ring_item(c, c->steps, k), *fall = ring_item(c, c->falls, k);
    const double share = shares[k % MEMORY] - dot(fall, c->direction, d) / dot(step, fall, d);
    add_multiple(c->direction, share, step, d);
  }
}

/* Returns a length along the direction that raises the value, or 0, and writes that value. */
static double search_line(const climber *c, double *value) {
  const double rise = dot(c->slope, c->direction, c->d);
  /* A steep wall would throw the climb much further out than it began. */
  const double longest =
      (sqrt(dot(c->at, c->at, c->d)) + 10) / sqrt(dot(c->direction, c->direction, c->d));
  double length = fmin(1, longest);
  if (!(rise > 0 && length > 0)) {
    return 0;
  }
  *value = value_at_length(c, length);
  int shortenings = 0;
  while (!(*value > c->value + 1e-4 * length * rise)) {
    if (++shortenings > MAX_SHORTENINGS) {
      return 0;
    }
    const double parabola_top = rise * length / (2 * (c->value + rise * length - *value));
    length *= parabola_top > 0.1 ? fmin(parabola_top, 0.5) : 0.1;
    *value = value_at_length(c, length);
  }
  /* At the top of a parabola the gain is half of what the slope promised. More than that suggests
   * that the top is further on. */
  const bool is_short = shortenings == 0 && *value - c->value > 0.6 * length * rise;
  for (int i = 0; is_short && i < MAX_DOUBLINGS && length < longest; i++) {
    const double further = value_at_length(c, 2 * length);
    if (!(further > *value)) {
      break;
    }
    *value = further;
    length *= 2;
  }
  return length;
}

/* Returns whether the climb is where a typical draw from a known peak would be, or nearer. */
static bool is_at_known_peak(const climber *c) {
  const climb_goal *goal = c->goal;
  for (int k = 0; k < goal->n_peaks; k++) {
    memcpy(c->trial, c->at, (size_t)c->d * sizeof(double));
    add_multiple(c->trial, -1, goal->peaks + (size_t)k * (size_t)c->d, c->d);
    const double fall = goal->peak_values[k] - c->value;
    if (dot(c->trial, c->trial, c->d) < c->d + 3 && fall > -0.5 && fall < c->d / 2.0 + 1.5) {
      return true;
    }
  }
  return false;
}

/* Finds the slope after a step of `length`, and remembers the pair if it shows a downward curve. */
static void learn_curvature(climber *c, double length) {
  const int d = c->d;
  double *fall = c->trial;
  memcpy(fall, c->slope, (size_t)d * sizeof(double));
  find_slope(c);
  add_multiple(fall, -1, c->slope, d);
  if (dot(fall, c->direction, d) > 0) {
    memcpy(ring_item(c, c->falls, c->n_pairs), fall, (size_t)d * sizeof(double));
    double *step = ring_item(c, c->steps, c->n_pairs++);
    for (int i = 0; i < d; i++) {
      step[i] = length * c->direction[i];
    }
  }
}

static climb_end climb_from_start(climber *c) {
  int idle_steps = 0;
  find_slope(c);
  while (c->probe->status == PROBE_RUNNING) {
    find_direction(c);
    double value = c->value;
    const double length = search_line(c, &value);
    if (c->probe->status != PROBE_RUNNING) {
      break;
    }
    if (length == 0 && c->n_pairs == 0) {
      return CLIMB_AT_TOP;
    }
    if (length == 0) {
      /* The remembered curvature may be what misleads, so try once without it. */
      c->n_pairs = 0;
      continue;
    }
    idle_steps = value - c->value < c->goal->tolerance ? idle_steps + 1 : 0;
    add_multiple(c->at, length, c->direction, c->d);
    c->value = value;
    if (is_at_known_peak(c)) {
      return CLIMB_AT_KNOWN_PEAK;
    }
    if (idle_steps == 3) {
      return CLIMB_AT_TOP;
    }
    learn_curvature(c, length);
  }
  return CLIMB_UNFINISHED;
}

climb_end climb(probe *p, const climb_goal *goal, double *coordinates, double *value,
                const spec *s) {
  const size_t d = (size_t)p->model.d;
  climber c = {.probe = p,
               .goal = goal,
               .d = p->model.d,
               .at = coordinates,
               .slope = spec_alloc(s, d, sizeof(double)),
               .direction = spec_alloc(s, d, sizeof(double)),
               .trial = spec_alloc(s, d, sizeof(double)),
               .centre = spec_alloc(s, d, sizeof(double)),
               .steps = spec_alloc(s, MEMORY * d, sizeof(double)),
               .falls = spec_alloc(s, MEMORY * d, sizeof(double))};
  c.value = value_at_length(&c, 0);
  climb_end end = CLIMB_UNFINISHED;
  if (c.value > -INFINITY) {
    end = is_at_known_peak(&c) ? CLIMB_AT_KNOWN_PEAK : climb_from_start(&c);
  }
  *value = c.value;
  return end;
}
