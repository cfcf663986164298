/* Evaluates a model outside the sampling loop. Matrices have a column per point. */
#include <limits.h>
#include <string.h>

#include "bridge/ffi.h"
#include "core/gradient.h"

static const double *read_columns(const spec *s, const char *name, int d, R_xlen_t *n) {
  *n = XLENGTH(spec_field(s, name, REALSXP)) / d;
  return spec_reals(s, name, (size_t)*n * (size_t)d);
}

static SEXP evaluate(const spec *s) {
  const model m = model_new(spec_child(s, "model"));
  R_xlen_t n;
  const double *points = read_columns(s, "points", m.size, &n);
  const int n_extras = m.target.n_extras;
  SEXP values = PROTECT(Rf_allocVector(REALSXP, n * (1 + n_extras)));
  for (R_xlen_t i = 0; i < n; i++) {
    const double value = target_evaluate(&m.target, points + i * m.size);
    double *column = REAL(values) + i * (1 + n_extras);
    column[0] = value;
    for (int j = 0; j < n_extras; j++) {
      column[1 + j] = isfinite(value) ? m.target.type->extras(m.target.self)[j] : NA_REAL;
    }
    R_CheckUserInterrupt();
  }
  UNPROTECT(1);
  return values;
}

/* Returns the target's log density and extras at each of `points`, with no bounds or Jacobian. */
SEXP ffi_evaluate(SEXP request) {
  return with_temporary_spec(request, evaluate);
}

static SEXP find_gradients(const spec *s) {
  const model m = model_new(spec_child(s, "model"));
  gradient_space space = gradient_space_new(s, &m);
  state at = state_new(s, &m);
  R_xlen_t n;
  const double *positions = read_columns(s, "positions", m.d, &n);
  SEXP values = PROTECT(Rf_allocVector(REALSXP, n * (1 + m.d)));
  for (R_xlen_t i = 0; i < n; i++) {
    double *column = REAL(values) + i * (1 + m.d);
    memcpy(at.position, positions + i * m.d, (size_t)m.d * sizeof(double));
    model_evaluate(&m, &at);
    column[0] = at.log_density + at.log_jacobian;
    for (int j = 1; j <= m.d; j++) {
      column[j] = R_NaN;
    }
    if (isfinite(column[0])) {
      gradient_at(&space, &m, NULL, &at, column + 1);
    }
    R_CheckUserInterrupt();
  }
  UNPROTECT(1);
  return values;
}

/* Returns the log density of each of `positions`, with its Jacobian, and then the gradient. That is
 * NaN where the density is not finite. */
SEXP ffi_gradient(SEXP request) {
  return with_temporary_spec(request, find_gradients);
}

static const bounds *read_bounds(const spec *s) {
  const bounds *b = bounds_new(s, spec_int(s, "d", 1, INT_MAX));
  if (b == NULL) {
    spec_refuse("bounds");
  }
  return b;
}

static SEXP constrain(const spec *s) {
  const bounds *b = read_bounds(s);
  const double *position = spec_reals(s, "position", (size_t)b->d);
  SEXP result = Rf_allocVector(REALSXP, (R_xlen_t)b->size + 2);
  memset(REAL(result), 0, (size_t)b->size * sizeof(double));
  REAL(result)[b->size] = bounds_constrain(b, position, REAL(result));
  REAL(result)[b->size + 1] = bounds_log_constant(b);
  return result;
}

/* Returns the point that `position` maps to, its log Jacobian, and the constant that this omits. */
SEXP ffi_constrain(SEXP request) {
  return with_temporary_spec(request, constrain);
}

static SEXP unconstrain(const spec *s) {
  const bounds *b = read_bounds(s);
  R_xlen_t n;
  const double *points = read_columns(s, "points", b->size, &n);
  SEXP positions = Rf_allocVector(REALSXP, n * b->d);
  for (R_xlen_t i = 0; i < n; i++) {
    bounds_unconstrain(b, points + i * b->size, REAL(positions) + i * b->d, false);
  }
  return positions;
}

/* Returns the positions that map to `points`. */
SEXP ffi_unconstrain(SEXP request) {
  return with_temporary_spec(request, unconstrain);
}

SEXP ffi_simd_paths(void) {
  const simd *paths[MAX_SIMD_PATHS];
  const int n = simd_available(paths);
  SEXP names = PROTECT(Rf_allocVector(STRSXP, n));
  for (int i = 0; i < n; i++) {
    SET_STRING_ELT(names, i, Rf_mkChar(paths[i]->name));
  }
  UNPROTECT(1);
  return names;
}
