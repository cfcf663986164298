#include "spatial/field.h"

#include <float.h>
#include <math.h>

/* This limit keeps every index of a packed triangle within an int. */
enum { MAX_SITES = 40000 };

void field_init(field *f, const spec *s, const simd *ops) {
  f->n = spec_int(s, "n", 1, MAX_SITES);
  f->delta = spec_real(s, "delta", DBL_MIN, 2);
  f->n_lags = spec_int(s, "n_lags", 1, (int)cholesky_size(f->n));
  f->lags = spec_reals(s, "lags", (size_t)f->n_lags);
  f->lag_of = spec_offsets(s, "lag_of", cholesky_size(f->n), f->n_lags);
  f->correlation = spec_alloc(s, (size_t)f->n_lags, sizeof(double));
  const size_t n = (size_t)f->n;
  double *square = spec_flag(s, "lapack") ? spec_alloc(s, n * n, sizeof(double)) : NULL;
  for (int i = 0; i < 2; i++) {
    f->factors[i] = cholesky_new(spec_arena(s), f->n, ops, square);
    f->alphas[i] = NAN;
  }
}

const cholesky *field_factor(field *f, double alpha) {
  if (alpha == f->alphas[f->recent]) {
    return &f->factors[f->recent];
  }
  const int other = 1 - f->recent;
  cholesky *c = &f->factors[other];
  if (alpha != f->alphas[other]) {
    c->ops->decay(f->correlation, f->lags, pow(alpha, f->delta), f->n_lags);
    const size_t cells = cholesky_size(f->n);
    for (size_t i = 0; i < cells; i++) {
      c->packed[i] = f->correlation[f->lag_of[i]];
    }
    if (!cholesky_factorise(c)) {
      f->alphas[other] = NAN;
      return NULL;
    }
    f->alphas[other] = alpha;
  }
  f->recent = other;
  return c;
}
