/* Kriging: predicts the field at new sites from draws of it at the observed sites. */
#include <limits.h>
#include <math.h>
#include <string.h>

#include "bridge/ffi.h"
#include "spatial/field.h"

/* Writes the conditional mean, and the conditional variance as a share of sigma2, for up to
 * PANEL_ROWS new sites. */
static void krige_panel(const cholesky *factor, double *panel, const double *innovation,
                        double *mean, double *share, int sites) {
  double means[PANEL_ROWS], explained[PANEL_ROWS] = {0};
  cholesky_solve_panel(factor, panel, 0);
  factor->ops->panel_product(means, panel, innovation, factor->n);
  for (int j = 0; j < factor->n; j++, panel += PANEL_ROWS) {
    factor->ops->add_scaled(explained, explained, 1, panel, panel, PANEL_ROWS);
  }
  for (int i = 0; i < sites; i++) {
    mean[i] = means[i];
    share[i] = fmax(1 - explained[i], 0);
  }
}

/* Fills the matrices `mean` and `share` (new site x draw). `lags` holds the distances to the power
 * delta (new site x observed site), and `values` the field (observed site x draw). */
SEXP ffi_krige(SEXP request) {
  SEXP owner = PROTECT(arena_new_owner());
  const spec *s = spec_open(arena_of(owner), request);
  const simd *ops = spec_simd(s);
  field *f = spec_alloc(s, 1, sizeof(field));
  field_init(f, spec_child(s, "field"), ops);
  const size_t m = (size_t)f->n, padded = padded_rows(f->n);
  const size_t n = (size_t)spec_int(s, "n_new", 1, INT_MAX);
  const size_t draws = (size_t)XLENGTH(spec_field(s, "alpha", REALSXP));
  const double *alpha = spec_reals(s, "alpha", draws), *values = spec_reals(s, "values", m * draws);
  const double *lags = spec_reals(s, "lags", n * m);
  double *mean = spec_output(s, "mean", n * draws), *share = spec_output(s, "share", n * draws);
  double *panel = spec_alloc(s, padded * PANEL_ROWS, sizeof(double));
  double *innovation = spec_alloc(s, 3 * padded, sizeof(double));

  for (size_t draw = 0; draw < draws; draw++) {
    const cholesky *factor = field_factor(f, alpha[draw]);
    if (factor == NULL) {
      spec_refuse("alpha");
    }
    const double rate = pow(alpha[draw], f->delta);
    cholesky_solve(factor, innovation, values + draw * m, innovation + padded);
    for (size_t top = 0; top < n; top += PANEL_ROWS) {
      const int sites = n - top < PANEL_ROWS ? (int)(n - top) : PANEL_ROWS;
      memset(panel, 0, padded * PANEL_ROWS * sizeof(double));
      for (size_t j = 0; j < m; j++) {
        ops->decay(panel + j * PANEL_ROWS, lags + j * n + top, rate, sites);
      }
      krige_panel(factor, panel, innovation, mean + draw * n + top, share + draw * n + top, sites);
      R_CheckUserInterrupt();
    }
  }
  UNPROTECT(1);
  return R_NilValue;
}
