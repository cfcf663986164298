/* The searches of R/search-probe.R. Each returns the probe's status and calls, and then its
 * results. */
#include <limits.h>

#include "bridge/ffi.h"
#include "core/optimiser.h"
#include "core/spare_threads.h"
#include "core/widths.h"

enum { HEADER = 2 };

static SEXP new_outcome(const probe *p, const double *results, size_t n) {
  SEXP outcome = Rf_allocVector(REALSXP, HEADER + (R_xlen_t)n);
  REAL(outcome)[0] = p->status;
  REAL(outcome)[1] = p->calls;
  for (size_t i = 0; i < n; i++) {
    REAL(outcome)[HEADER + i] = results[i];
  }
  return outcome;
}

static void place_on_axis(const probe *p, double *position, int axis, double length) {
  memcpy(position, p->origin, (size_t)p->model.d * sizeof(double));
  probe_add_axis(p, position, axis, length);
}

/* Evaluates the position at each of some lengths along some axes. So R can take finite differences
 * without building a matrix of positions. */
static SEXP search_axes(const spec *s, probe *p) {
  int n;
  const int *axes = spec_index(s, "axes", p->model.d, &n);
  const double *lengths = spec_reals(s, "lengths", (size_t)n);
  for (int i = 0; i < n && p->status == PROBE_RUNNING; i++) {
    place_on_axis(p, p->at.position, axes[i], lengths[i]);
    probe_value(p);
  }
  return new_outcome(p, p->log, (size_t)p->used);
}

/* Evaluates the position of each column of `coordinates`. */
static SEXP search_positions(const spec *s, probe *p) {
  const size_t d = (size_t)p->model.d;
  const double *coordinates = spec_reals(s, "coordinates", d * (size_t)p->capacity);
  for (int i = 0; i < p->capacity && p->status == PROBE_RUNNING; i++) {
    probe_place(p, p->at.position, coordinates + (size_t)i * d);
    probe_value(p);
  }
  return new_outcome(p, p->log, (size_t)p->used);
}

/* Walks from the origin along each column of `directions`, by that column of `lengths`, and keeps
 * each coordinate within its `reach`. A walk ends at a length that is NaN, or after a value below
 * that of `floors`. The results have the layout of `lengths`, with -Inf where no walk got. */
static SEXP search_rays(const spec *s, probe *p) {
  const size_t d = (size_t)p->model.d, steps = (size_t)spec_int(s, "steps", 1, INT_MAX);
  const size_t rays = (size_t)spec_int(s, "rays", 1, INT_MAX);
  const double *directions = spec_reals(s, "directions", d * rays),
               *reach = spec_reals(s, "reach", d);
  const double *lengths = spec_reals(s, "lengths", steps * rays);
  const double *floors = spec_reals(s, "floors", steps * rays);
  double *values = spec_alloc(s, steps * rays, sizeof(double));
  bool has_ended = false;
  for (size_t k = 0; k < steps * rays; k++) {
    has_ended = isnan(lengths[k]) || (k % steps > 0 && (has_ended || values[k - 1] < floors[k]));
    for (size_t i = 0; i < d && !has_ended; i++) {
      const double offset = lengths[k] * directions[k / steps * d + i];
      p->at.position[i] = p->origin[i] + fmax(fmin(offset, reach[i]), -reach[i]);
    }
    values[k] = has_ended ? -INFINITY : probe_value(p);
  }
  return new_outcome(p, values, steps * rays);
}

/* The results are the slopes along all axes: at the origin, and then at a `step` along each axis,
 * or along each column of any `ways`. They are NaN where there is no density. */
static SEXP search_slopes(const spec *s, probe *p) {
  const size_t d = (size_t)p->model.d;
  const double step = spec_real(s, "step", 0, INFINITY);
  int n_numbers = 0;
  const double *ways = spec_has(s, "ways") ? spec_real_vector(s, "ways", &n_numbers) : NULL;
  const size_t n = ways != NULL ? (size_t)n_numbers / d : d;
  double *slopes = spec_alloc(s, d * (n + 1), sizeof(double)),
         *position = spec_alloc(s, d, sizeof(double));
  for (size_t j = 0; j <= n && p->status == PROBE_RUNNING; j++) {
    place_on_axis(p, position, j > 0 && ways == NULL ? (int)j - 1 : 0,
                  j > 0 && ways == NULL ? step : 0);
    for (size_t i = 0; j > 0 && ways != NULL && i < d; i++) {
      probe_add_axis(p, position, (int)i, step * ways[(j - 1) * d + i]);
    }
    memcpy(p->at.position, position, d * sizeof(double));
    const double value = probe_value(p);
    for (size_t i = 0; i < d; i++) {
      slopes[j * d + i] = NAN;
    }
    if (value > -INFINITY) {
      probe_slopes(p, position, value, slopes + j * d);
    }
  }
  return new_outcome(p, slopes, d * (n + 1));
}

/* Tries up to so many `attempts` along each axis whose width is unknown. The results are `widths`
 * after that. */
static SEXP search_widths(const spec *s, probe *p) {
  const size_t d = (size_t)p->model.d, n = d * sizeof(width_search) / sizeof(double);
  const double value = spec_reals(s, "value", 1)[0], goal = spec_real(s, "goal", 1, INFINITY);
  const int attempts = spec_int(s, "attempts", 1, INT_MAX);
  width_search *widths = spec_alloc(s, d, sizeof(width_search));
  memcpy(widths, spec_reals(s, "widths", n), n * sizeof(double));
  for (int axis = 0; axis < p->model.d; axis++) {
    for (int k = 0; k < attempts && isnan(widths[axis].sd) && p->status == PROBE_RUNNING; k++) {
      try_width(widths + axis, p, axis, value, goal);
    }
  }
  return new_outcome(p, (const double *)widths, n);
}

/* Climbs from `start`. The results are how it ended, the value there, and the coordinates. */
static SEXP search_uphill(const spec *s, probe *p) {
  const size_t d = (size_t)p->model.d;
  climb_goal goal = {.sign = spec_real(s, "sign", -1, 1),
                     .tolerance = spec_real(s, "tolerance", 0, INFINITY),
                     .growth = spec_real(s, "growth", 1, INFINITY),
                     .peak_widths = spec_real(s, "peak_widths", 0, INFINITY),
                     .highest = spec_real(s, "highest", -INFINITY, INFINITY),
                     .reach = spec_reals(s, "reach", d)};
  goal.peak_values = spec_real_vector(s, "peak_values", &goal.n_peaks);
  goal.peaks = spec_reals(s, "peaks", d * (size_t)goal.n_peaks);
  double *results = spec_alloc(s, 2 + d, sizeof(double));
  memcpy(results + 2, spec_reals(s, "start", d), d * sizeof(double));
  results[0] = climb(p, &goal, results + 2, results + 1, s);
  return new_outcome(p, results, 2 + d);
}

static SEXP search(const spec *s) {
  probe p;
  probe_init(&p, s);
  const spec *model = spec_child(s, "model");
  if (spec_has(model, "threads") && !spec_calls_r(s)) {
    allow_spare_threads(spec_int(model, "threads", 1, INT_MAX) - 1);
  }
  return (spec_has(s, "start")    ? search_uphill
          : spec_has(s, "axes")   ? search_axes
          : spec_has(s, "widths") ? search_widths
          : spec_has(s, "rays")   ? search_rays
          : spec_has(s, "step")   ? search_slopes
                                  : search_positions)(s, &p);
}

SEXP ffi_probe(SEXP request) {
  return with_temporary_spec(request, search);
}
