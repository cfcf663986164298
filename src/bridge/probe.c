/* The searches of R/warmup-probe.R. Each returns the probe's status and the number of values that
 * it has used, and then any result of its own. */
#include "bridge/ffi.h"
#include "core/climb.h"

static SEXP new_outcome(const probe *p, R_xlen_t n_results) {
  SEXP outcome = Rf_allocVector(REALSXP, 2 + n_results);
  REAL(outcome)[0] = p->status;
  REAL(outcome)[1] = p->used;
  return outcome;
}

/* Evaluates each position origin + first_length * shape[, first] + second_length * shape[, second].
 * So R can take finite differences without building a matrix of positions. */
static SEXP search_axes(const spec *s, probe *p) {
  int n, n_second;
  const int *first = spec_index(s, "first", p->model.d, &n);
  const int *second = spec_index(s, "second", p->model.d, &n_second);
  if (n_second != n) {
    spec_refuse("second");
  }
  const double *first_length = spec_reals(s, "first_length", (size_t)n);
  const double *second_length = spec_reals(s, "second_length", (size_t)n);
  for (int i = 0; i < n && p->status == PROBE_RUNNING; i++) {
    memcpy(p->at.position, p->origin, (size_t)p->model.d * sizeof(double));
    probe_add_axis(p, p->at.position, first[i], first_length[i]);
    probe_add_axis(p, p->at.position, second[i], second_length[i]);
    probe_value(p);
  }
  return new_outcome(p, 0);
}

/* Evaluates the position of each column of `coordinates`. */
static SEXP search_positions(const spec *s, probe *p) {
  const size_t d = (size_t)p->model.d;
  const double *coordinates = spec_reals(s, "coordinates", d * (size_t)p->capacity);
  for (int i = 0; i < p->capacity && p->status == PROBE_RUNNING; i++) {
    probe_place(p, p->at.position, coordinates + (size_t)i * d);
    probe_value(p);
  }
  return new_outcome(p, 0);
}

/* Climbs from `start`. The results are how it ended, the value there, and the coordinates. */
static SEXP search_uphill(const spec *s, probe *p) {
  const size_t d = (size_t)p->model.d;
  climb_goal goal = {.sign = spec_real(s, "sign", -1, 1),
                     .tolerance = spec_real(s, "tolerance", 0, INFINITY)};
  goal.peak_values = spec_real_vector(s, "peak_values", &goal.n_peaks);
  goal.peaks = spec_reals(s, "peaks", d * (size_t)goal.n_peaks);
  double value = 0, *coordinates = spec_alloc(s, d, sizeof(double));
  memcpy(coordinates, spec_reals(s, "start", d), d * sizeof(double));
  const climb_end end = climb(p, &goal, coordinates, &value, s);
  SEXP outcome = new_outcome(p, 2 + (R_xlen_t)d);
  REAL(outcome)[2] = end;
  REAL(outcome)[3] = value;
  memcpy(REAL(outcome) + 4, coordinates, d * sizeof(double));
  return outcome;
}

static SEXP search(const spec *s) {
  probe p;
  probe_init(&p, s);
  if (spec_has(s, "start")) {
    return search_uphill(s, &p);
  }
  return spec_has(s, "first") ? search_axes(s, &p) : search_positions(s, &p);
}

SEXP ffi_probe(SEXP request) {
  return with_temporary_spec(request, search);
}
