/* The algebra of R/utils-shape.R that every step of a first guess needs. */
#include <R_ext/Lapack.h>
#include <limits.h>
#include <math.h>

#include "bridge/ffi.h"

/* A shape of correlations has at least this on its diagonal, so that it can be inverted. */
static const double least_diagonal = 1e-14;

static SEXP triangular_shape(const spec *s) {
  const int n = spec_int(s, "rows", 0, INT_MAX), m = spec_int(s, "columns", n, INT_MAX);
  const size_t rows = (size_t)n, columns = (size_t)m;
  const double *shape = spec_reals(s, "x", rows * columns);
  double *unit = spec_alloc(s, rows * (columns + 3), sizeof(double));
  double *sd = unit + rows * columns, *factors = sd + rows, *work = factors + rows;
  for (size_t i = 0; i < rows; i++) {
    for (size_t j = 0; j < columns; j++) {
      sd[i] += shape[j * rows + i] * shape[j * rows + i];
    }
    sd[i] = sqrt(sd[i]);
    for (size_t j = 0; j < columns; j++) {
      unit[i * columns + j] = shape[j * rows + i] / sd[i];
    }
  }
  int info;
  if (n > 0) {
    F77_CALL(dgeqr2)(&m, &n, unit, &m, factors, work, &info);
  }
  SEXP result = Rf_allocMatrix(REALSXP, n, n);
  double *lower = REAL(result);
  for (size_t j = 0; j < rows; j++) {
    const double diagonal = unit[j * columns + j];
    for (size_t i = 0; i < rows; i++) {
      lower[j * rows + i] = i < j ? 0 : sd[i] * (diagonal < 0 ? -1 : 1) * unit[i * columns + j];
    }
    lower[j * rows + j] = sd[j] * fmax(fabs(diagonal), least_diagonal);
  }
  return result;
}

/* Returns the lower triangular shape with the same covariance as `x`. */
SEXP ffi_triangular_shape(SEXP request) {
  return with_temporary_spec(request, triangular_shape);
}
