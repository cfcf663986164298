/* Solves a differential equation. It is given the first state and then the times, and its values
 * are the states at all times but the first. The gradient goes back through the very steps that
 * were taken, whose lengths count as constants. */
#include <float.h>
#include <limits.h>
#include <math.h>

#include "program/ode_control.h"
#include "program/ode_stops.h"

/* The Jacobian is dense. */
enum { MOST_STATES = 2000 };

/* The steps that are kept for the reverse pass, and the most numbers that they may take. Earlier
 * steps are found again by solving again. */
enum { KEPT_STEPS = 2048, MOST_KEPT_NUMBERS = 1000000 };

/* The derivative is called this far inside two stops, as a share of their size, so that it is on
 * the right side of a jump at either. */
static const double inset = 8 * DBL_EPSILON;

/* deSolve makes a few steps to our one, and their errors can add up. So a disturbance is this many
 * tolerances at each step. */
static const double disturbance_size = 10;

/* deSolve's fixed steps go on until they are this close to the next time. */
static const double fixed_step_slack = 100 * DBL_EPSILON;

typedef struct {
  ode_step step;
  int stop; /* the one that it goes towards */
} kept_step;

typedef struct {
  ode_system system;
  ode_control control;
  ode_stops stops;
  int disturbance;
  bool is_adaptive, has_varying_times;
  step_kind fixed_kind;
  double fixed_length;             /* infinite for one step between two times */
  int pieces;                      /* the fewest adaptive steps from the first time to the last */
  double longest_step, most_steps; /* the latter between two stops */

  kept_step *kept; /* a ring, with room for the step after the last */
  int64_t n_kept, taken, limit;
  double *adjoints, *state, *slope, *values; /* for the reverse pass */
} ode;

static void *create(const spec *s, problem p) {
  const int n = p.n_outputs, n_times = p.n_given - n;
  if (n > MOST_STATES || p.f->n_arguments != n + 1 || n_times < 2 ||
      p.n_values != (double)n * (n_times - 1)) {
    spec_refuse("solvers");
  }
  const int order = spec_int(s, "fixed_order", 0, 4);
  const size_t size = (size_t)n * (MOST_STAGES + 1);
  ode *o = spec_alloc(s, 1, sizeof(ode));
  *o = (ode){.system = ode_system_new(s, p),
             .control = ode_control_new(s, n),
             .stops = ode_stops_new(s, p.f, n_times, order == 0 && !spec_has(s, "passes_switches")),
             .disturbance = p.disturbance,
             .is_adaptive = order == 0,
             .has_varying_times = spec_flag(s, "has_varying_times"),
             .fixed_kind = order == 1 ? EULER : CLASSICAL,
             .fixed_length = spec_real(s, "fixed_length", DBL_MIN, INFINITY),
             .pieces = spec_has(s, "pieces") ? spec_int(s, "pieces", 1, INT_MAX) : 1,
             .longest_step = spec_real(s, "longest_step", DBL_MIN, INFINITY),
             .most_steps = spec_real(s, "most_steps", 1, 1e10),
             .n_kept = (int64_t)fmin(KEPT_STEPS, MOST_KEPT_NUMBERS / (double)size),
             .values = spec_alloc(s, (size_t)p.n_values, sizeof(double))};
  o->kept = spec_alloc(s, (size_t)o->n_kept, sizeof(kept_step));
  double *numbers = spec_alloc(s, (size_t)o->n_kept * size, sizeof(double));
  for (int64_t k = 0; k < o->n_kept; k++, numbers += size) {
    o->kept[k].step = (ode_step){.start = numbers, .stages = numbers + n};
  }
  double **vectors[] = {&o->adjoints, &o->state, &o->slope};
  for (size_t i = 0; i < sizeof vectors / sizeof vectors[0]; i++) {
    *vectors[i] = spec_alloc(s, (size_t)n, sizeof(double));
  }
  return o;
}

static inline void copy_state(const ode *o, double *to, const double *from) {
  for (int j = 0; j < o->system.n; j++) {
    to[j] = from[j];
  }
}

static inline kept_step *kept_at(const ode *o, int64_t number) {
  return o->kept + number % o->n_kept;
}

static void disturb(const ode *o, const ode_step *step) {
  double *end = o->system.end;
  for (int j = 0; j < o->system.n; j++) {
    const double size = fmax(fabs(step->start[j]), fabs(end[j]));
    const double multiple = disturbance_of(o->disturbance, end[j], end[j] - step->start[j]);
    end[j] += multiple * disturbance_size * ode_control_users_error(&o->control, j, size);
  }
}

/* Keeps the step in hand, and returns the next, which starts at its end. */
static ode_step *keep(ode *o, int stop) {
  kept_at(o, o->taken++)->stop = stop;
  ode_step *next = &kept_at(o, o->taken)->step;
  copy_state(o, next->start, o->system.end);
  return next;
}

/* As in deSolve, the time is a running sum, whose rounding decides on which side of a jump it is.
 */
static double take_fixed_steps(ode *o, int stop) {
  const double to = o->stops.at[stop].time;
  double time = o->stops.at[stop - 1].time, tries = 0;
  ode_step *step = &kept_at(o, o->taken)->step;
  do {
    if (tries++ >= o->most_steps) {
      return UNSOLVED;
    }
    const double length = fmin(o->fixed_length, to - time);
    *step = (ode_step){o->fixed_kind, time, length, -INFINITY, INFINITY, step->start, step->stages};
    ode_derivative(&o->system, time, step->start, step->stages);
    ode_advance(&o->system, step);
    step = keep(o, stop);
    time += length;
  } while (o->fixed_length < INFINITY && to - time > fixed_step_slack && o->taken < o->limit);
  return o->system.f->cause;
}

/* A step that meets a NaN or an error is only too long, until no step is short enough. Time counts
 * from the last stop, so that a step can be far below the rounding of a date. */
static double take_adaptive_steps(ode *o, int stop) {
  const ode_system *sys = &o->system;
  ode_control *c = &o->control;
  const double from = o->stops.at[stop - 1].time, to = o->stops.at[stop].time, span = to - from;
  const double margin = inset * fmax(fabs(from), fabs(to));
  const double range = o->stops.at[o->stops.n - 1].time - o->stops.at[0].time;
  const double longest = fmin(o->longest_step, range / o->pieces);
  ode_step *step = &kept_at(o, o->taken)->step;
  bool has_slope = false, was_forced = false;
  double elapsed = span > margin ? 0 : span;
  for (int64_t tries = 0; elapsed < span && o->taken < o->limit; tries++) {
    if (!has_slope && (c->kind != RODAS || o->taken == 0)) {
      ode_derivative(sys, fmax(from + elapsed, from + margin), step->start, step->stages);
    }
    if (o->taken == 0 && tries == 0) {
      ode_control_start(c, sys->n, step->start, step->stages, span);
    }
    const double shortest = 2 * DBL_EPSILON * elapsed + DBL_MIN, left = span - elapsed;
    const double wanted = c->length < shortest  ? shortest
                          : c->length < longest ? c->length
                                                : longest;
    /* Two even steps are better than a long one and a short one. */
    const double length = left <= wanted ? left : left < 2 * wanted ? left / 2 : wanted;
    *step = (ode_step){c->kind,     from + elapsed, length,      from + margin,
                       to - margin, step->start,    step->stages};
    ode_advance(sys, step);
    has_slope = step->kind != RODAS;
    const bool is_accurate = ode_control_judge(c, sys, step, length == left);
    /* The shortest step may cross a large jump, which rounding cannot place any better. Two such
     * steps in a row mean that the solution blows up. */
    const bool is_forced = !is_accurate && length <= shortest;
    if ((double)tries >= o->most_steps ||
        (is_forced && (was_forced || !sys->ops->all_finite(sys->end, sys->n)))) {
      return sys->f->cause != 0 ? sys->f->cause : UNSOLVED;
    }
    if (is_accurate || is_forced) {
      was_forced = is_forced;
      if (o->disturbance > 0) {
        disturb(o, step);
      }
      sys->f->cause = 0;
      elapsed = length == left ? span : elapsed + length;
      step = keep(o, stop);
      copy_state(o, step->stages, sys->slope_at_end);
    }
  }
  return 0;
}

/* Ends early once it has taken `limit` steps. */
static double take_steps(ode *o, const double *given, double *values, int64_t limit) {
  const int n = o->system.n;
  o->taken = 0;
  o->limit = limit;
  copy_state(o, o->kept->step.start, given);
  double status = ode_stops_arrange(&o->stops, given + n) ? 0 : REJECTED_ERROR;
  for (int stop = 1; stop < o->stops.n && status == 0 && o->taken < limit; stop++) {
    o->system.f->cause = 0;
    status = o->is_adaptive ? take_adaptive_steps(o, stop) : take_fixed_steps(o, stop);
    const int output = o->stops.at[stop].output;
    if (output != NO_OUTPUT) {
      copy_state(o, values + (size_t)(output - 1) * (size_t)n, kept_at(o, o->taken)->step.start);
    }
  }
  return status;
}

static double solve(void *self, const double *given, double *values) {
  return take_steps(self, given, values, INT64_MAX);
}

/* Returns the weighted sum of the derivative at `state`, just before or just after a time. */
static double weighted_slope(const ode *o, double time, double side, const double *weights) {
  ode_derivative(&o->system, time + side * (inset * fabs(time) + DBL_MIN), o->state, o->slope);
  return o->system.ops->sum_chained(each(weights), each(o->slope), o->system.n);
}

/* A later switch leaves the earlier derivative in force for longer. */
static void pass_stop(const ode *o, ode_stop stop, const double *g, double *to) {
  const int n = o->system.n;
  if (stop.captured >= 0) {
    o->system.f->by_captured[stop.captured] += weighted_slope(o, stop.time, -1, o->adjoints) -
                                               weighted_slope(o, stop.time, 1, o->adjoints);
  } else if (stop.output == 0) {
    o->system.ops->subtract_multiple(to, o->adjoints, -1, n);
    to[n] -= o->has_varying_times ? weighted_slope(o, stop.time, 1, o->adjoints) : 0;
  } else if (stop.output != NO_OUTPUT) {
    g += (size_t)(stop.output - 1) * (size_t)n;
    o->system.ops->subtract_multiple(o->adjoints, g, -1, n);
    to[n + stop.output] += o->has_varying_times ? weighted_slope(o, stop.time, -1, g) : 0;
  }
}

static void pull_back(void *self, const double *given, const double *values, const double *g,
                      double *to) {
  (void)values;
  ode *o = self;
  if (o->limit != INT64_MAX) {
    solve(o, given, o->values);
  }
  memset(o->adjoints, 0, (size_t)o->system.n * sizeof(double));
  copy_state(o, o->state, kept_at(o, o->taken)->step.start);
  int stop = o->stops.n - 1;
  for (int64_t number = o->taken - 1; number >= 0; number--) {
    if (number <= o->taken - o->n_kept) {
      take_steps(o, given, o->values, number + 1);
    }
    const kept_step *kept = kept_at(o, number);
    for (; stop >= kept->stop; stop--) {
      pass_stop(o, o->stops.at[stop], g, to);
    }
    if (!is_all_zero(o->adjoints, (size_t)o->system.n)) {
      ode_step_back(&o->system, &kept->step, o->adjoints);
    }
    copy_state(o, o->state, kept->step.start);
  }
  for (; stop >= 0; stop--) {
    pass_stop(o, o->stops.at[stop], g, to);
  }
}

const method_type ode_method = {"ode", true, create, solve, pull_back};
