/* The loops over long series that the diagnostics and warm-up spend their time in. */
#include <limits.h>
#include <math.h>
#include <string.h>

#include "bridge/ffi.h"
#include "numerics/autocovariance.h"
#include "numerics/screen.h"

static const double *read_matrix(const spec *s, int *rows, int *columns) {
  *rows = spec_int(s, "rows", 1, INT_MAX);
  *columns = spec_int(s, "columns", 1, INT_MAX);
  return spec_reals(s, "x", (size_t)*rows * (size_t)*columns);
}

static SEXP mean_autocovariance(const spec *s) {
  series x;
  x.values = read_matrix(s, &x.rows, &x.columns);
  const int lags = spec_int(s, "lags", 1, x.rows);
  SEXP result = PROTECT(Rf_allocVector(REALSXP, lags));
  autocovariance(spec_alloc(s, autocovariance_bytes(lags), 1), &x,
                 spec_alloc(s, (size_t)x.columns, sizeof(double)), REAL(result), lags);
  UNPROTECT(1);
  return result;
}

/* Returns the mean autocovariance of the columns at each lag. */
SEXP ffi_autocovariance(SEXP request) {
  return with_temporary_spec(request, mean_autocovariance);
}

/* Moves the value of rank k to x[k], with none larger before it and none smaller after it. It
 * swaps without a branch, since random draws defeat the processor's predictions. */
static void select_rank(double *x, int n, int k) {
  while (n > 1) {
    const double pivot = x[k];
    int less = 0;
    for (int i = 0; i < n; i++) {
      const double value = x[i];
      x[i] = x[less];
      x[less] = value;
      less += value < pivot;
    }
    int not_more = less;
    for (int i = less; k >= less && i < n; i++) {
      const double value = x[i];
      x[i] = x[not_more];
      x[not_more] = value;
      not_more += !(value > pivot);
    }
    if (k < less) {
      n = less;
    } else if (k < not_more) {
      return;
    } else {
      x += not_more;
      n -= not_more;
      k -= not_more;
    }
  }
}

static SEXP winsorise(const spec *s) {
  int n, columns;
  const double *x = read_matrix(s, &n, &columns);
  const int low = spec_int(s, "pulled", 0, (n - 1) / 2), high = n - 1 - low;
  SEXP result = Rf_allocMatrix(REALSXP, n, columns);
  double *out = REAL(result);
  for (int j = 0; j < columns; j++, x += n, out += n) {
    memcpy(out, x, (size_t)n * sizeof(double));
    select_rank(out, n, low);
    const double least = out[low];
    select_rank(out + low, n - low, high - low);
    const double most = out[high];
    double sum = 0;
    for (int i = 0; i < n; i++) {
      out[i] = x[i] < least ? least : x[i] > most ? most : x[i];
      sum += out[i];
    }
    for (int i = 0; i < n; i++) {
      out[i] -= sum / n;
    }
  }
  return result;
}

/* Returns the matrix with each column winsorised and then centred. The `pulled` smallest and
 * `pulled` largest values are clamped to the range of the others. */
SEXP ffi_winsorise(SEXP request) {
  return with_temporary_spec(request, winsorise);
}

static SEXP column_medians(const spec *s) {
  int n, columns;
  const double *x = read_matrix(s, &n, &columns);
  double *copy = spec_alloc(s, (size_t)n, sizeof(double));
  SEXP result = Rf_allocVector(REALSXP, columns);
  for (int j = 0; j < columns; j++, x += n) {
    select_rank(memcpy(copy, x, (size_t)n * sizeof(double)), n, n / 2);
    REAL(result)[j] = copy[n / 2];
  }
  return result;
}

/* Of two middle values, it takes the upper. */
SEXP ffi_column_medians(SEXP request) {
  return with_temporary_spec(request, column_medians);
}

/* Centres a series, and returns its autocorrelation at a lag. */
static double centred_correlation(double *x, int n, int lag) {
  double sum = 0, squares = 0, gaps = 0;
  for (int i = 0; i < n; i++) {
    sum += x[i];
  }
  for (int i = 0; i < n; i++) {
    x[i] -= sum / n;
    squares += x[i] * x[i];
    gaps += i >= lag ? (x[i] - x[i - lag]) * (x[i] - x[i - lag]) : 0;
  }
  return 1 - gaps / (n - lag) / (squares / n) / 2;
}

static SEXP correlations_at_lag(const spec *s) {
  int n, columns;
  const double *x = read_matrix(s, &n, &columns);
  const int lag = spec_int(s, "lag", 1, n);
  double *copy = spec_alloc(s, (size_t)n, sizeof(double));
  SEXP result = Rf_allocMatrix(REALSXP, 2, columns);
  for (size_t j = 0; j < (size_t)columns; j++, x += n) {
    REAL(result)[2 * j] = centred_correlation(memcpy(copy, x, (size_t)n * sizeof(double)), n, lag);
    for (int i = 0; i < n; i++) {
      copy[i] = fabs(copy[i]);
    }
    REAL(result)[2 * j + 1] = centred_correlation(copy, n, lag);
  }
  return result;
}

/* Returns the autocorrelation of each column, and below it that of its distance from its mean. */
SEXP ffi_correlations_at_lag(SEXP request) {
  return with_temporary_spec(request, correlations_at_lag);
}

typedef void variable_summary(double out[2], const double *draws, int rows, int chains);

/* Returns a column of two numbers for each variable of an iteration x chain x variable array. */
static SEXP summarise_variables(SEXP draws, variable_summary *summarise) {
  SEXP dim = PROTECT(Rf_getAttrib(draws, R_DimSymbol));
  if (TYPEOF(draws) != REALSXP || TYPEOF(dim) != INTSXP || XLENGTH(dim) != 3) {
    spec_refuse("draws");
  }
  const int rows = INTEGER(dim)[0], chains = INTEGER(dim)[1], n = INTEGER(dim)[2];
  if (rows < 1 || chains < 1) {
    spec_refuse("draws");
  }
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, 2, n));
  for (size_t j = 0; j < (size_t)n; j++) {
    summarise(REAL(result) + 2 * j, REAL_RO(draws) + j * (size_t)rows * (size_t)chains, rows,
              chains);
  }
  UNPROTECT(2);
  return result;
}

static void screen(double out[2], const double *draws, int rows, int chains) {
  const screening found = screen_draws(draws, rows, chains);
  out[0] = found.rhat;
  out[1] = found.ess;
}

/* Returns a rough R-hat and ESS of each variable. */
SEXP ffi_screen_draws(SEXP draws) {
  return summarise_variables(draws, screen);
}

static void find_range(double out[2], const double *draws, int rows, int chains) {
  double least = INFINITY, most = -INFINITY;
  for (size_t i = 0; i < (size_t)rows * (size_t)chains; i++) {
    least = draws[i] < least ? draws[i] : least;
    most = draws[i] > most ? draws[i] : most;
  }
  out[0] = least;
  out[1] = most;
}

/* Returns the least and the greatest draw of each variable, leaving out missing ones. */
SEXP ffi_draw_ranges(SEXP draws) {
  return summarise_variables(draws, find_range);
}
