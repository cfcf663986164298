#include "core/optimiser.h"

enum { MEMORY = 12, MAX_SHORTENINGS = 30, IDLE_STEPS = 3 };

typedef struct {
  probe *probe;
  const climb_goal *goal;
  int d;
  double *at, value, *slope, *direction, *trial;
  /* The position of `at`, the direction in that space, and the furthest that any accepted position
   * has been below and above the origin. */
  double *position, *heading, *below, *above;
  double *of_point;
  bool has_given_up;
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
  memcpy(c->probe->at.position, c->position, (size_t)c->d * sizeof(double));
  add_multiple(c->probe->at.position, length, c->heading, c->d);
  return signed_value(c);
}

static void find_slope(const climber *c) {
  probe *p = c->probe;
  const bounds *b = p->model.bounds;
  probe_place(p, c->position, c->at);
  if (c->goal->sign > 0) {
    probe_slopes(p, c->position, c->value, c->slope);
    return;
  }
  /* Minus the target, with the same Jacobian, is twice the Jacobian less the log density. */
  double log_jacobian = 0,
         *jacobian_gradient = memset(c->heading, 0, (size_t)c->d * sizeof(double));
  if (b != NULL) {
    log_jacobian = bounds_constrain(b, c->position, p->at.point);
    memset(c->of_point, 0, (size_t)p->model.size * sizeof(double));
    bounds_pull_back(b, c->position, p->at.point, c->of_point, jacobian_gradient);
  }
  probe_slopes(p, c->position, 2 * log_jacobian - c->value, c->slope);
  for (int i = 0; i < c->d; i++) {
    c->slope[i] = 2 * probe_project(p, jacobian_gradient, i) - c->slope[i];
  }
}

/* Notes that the point at this length along the direction is no lower than any before it. */
static void accept_length(climber *c, double length, double value) {
  c->has_given_up |= value > c->goal->highest;
  for (int i = 0; i < c->d; i++) {
    const double offset = c->position[i] + length * c->heading[i] - c->probe->origin[i];
    c->below[i] = fmax(c->below[i], -offset);
    c->above[i] = fmax(c->above[i], offset);
    c->has_given_up |= fabs(offset) > c->goal->reach[i];
  }
}

/* Returns the greatest length along the direction that may be tried next. */
static double longest_trial(const climber *c) {
  double longest = INFINITY;
  for (int i = 0; i < c->d; i++) {
    const double offset = c->position[i] - c->probe->origin[i];
    const double room = c->heading[i] > 0 ? c->goal->growth * c->above[i] - offset
                                          : c->goal->growth * c->below[i] + offset;
    longest = fmin(longest, room / fabs(c->heading[i]));
  }
  return longest;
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
  memset(c->heading, 0, (size_t)d * sizeof(double));
  for (int axis = 0; axis < d; axis++) {
    probe_add_axis(c->probe, c->heading, axis, c->direction[axis]);
  }
}

/* Returns a length along the direction that raises the value, or 0, and writes that value. */
static double search_line(climber *c, double *value) {
  const double rise = dot(c->slope, c->direction, c->d);
  double length = fmin(1, longest_trial(c));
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
  accept_length(c, length, *value);
  /* At the top of a parabola the gain is half of what the slope promised. More than that suggests
   * that the top is further on. */
  while (shortenings == 0 && *value - c->value > 0.6 * length * rise && !c->has_given_up) {
    const double longer = fmin(2 * length, longest_trial(c)), further = value_at_length(c, longer);
    if (!(further > *value)) {
      break;
    }
    *value = further;
    length = longer;
    accept_length(c, length, further);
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
    double furthest = 0;
    for (int i = 0; i < c->d; i++) {
      furthest = fmax(furthest, fabs(c->trial[i]));
    }
    if (dot(c->trial, c->trial, c->d) < c->d + 3 && furthest < goal->peak_widths && fall > -0.5 &&
        fall < c->d / 2.0 + 1.5) {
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
  while (c->probe->status == PROBE_RUNNING && !c->has_given_up) {
    find_direction(c);
    double value = c->value;
    const double length = search_line(c, &value);
    if (c->probe->status != PROBE_RUNNING) {
      break;
    }
    if (length == 0 && c->n_pairs == 0) {
      return CLIMB_AT_MAXIMUM;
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
    if (idle_steps == IDLE_STEPS) {
      return CLIMB_AT_MAXIMUM;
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
               .position = spec_alloc(s, d, sizeof(double)),
               .heading = spec_alloc(s, d, sizeof(double)),
               .below = spec_alloc(s, d, sizeof(double)),
               .above = spec_alloc(s, d, sizeof(double)),
               .of_point = spec_alloc(s, (size_t)p->model.size, sizeof(double)),
               .steps = spec_alloc(s, MEMORY * d, sizeof(double)),
               .falls = spec_alloc(s, MEMORY * d, sizeof(double))};
  /* The frame's own widths have been tried already. */
  for (size_t k = 0; k < (p->dense ? d * d : d); k++) {
    c.below[k % d] = c.above[k % d] = fmax(c.above[k % d], fabs(p->shape[k]));
  }
  probe_place(p, c.position, c.at);
  c.value = value_at_length(&c, 0);
  accept_length(&c, 0, c.value);
  climb_end end = CLIMB_UNFINISHED;
  if (c.value > -INFINITY) {
    end = is_at_known_peak(&c) ? CLIMB_AT_KNOWN_PEAK : climb_from_start(&c);
  }
  *value = c.value;
  return end;
}
