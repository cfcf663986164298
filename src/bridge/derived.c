/* Implements core/derived.h by calling the R function derive_draw(). */
#include <limits.h>

#include "bridge/ffi.h"
#include "core/derived.h"

struct derived {
  SEXP env, package;
  int d, n;
};

const derived *derived_new(const spec *stage, int d, int *n) {
  if (!spec_has(stage, "derived")) {
    return NULL;
  }
  const spec *s = spec_child(stage, "derived");
  derived *f = spec_alloc(s, 1, sizeof(derived));
  *n = spec_int(s, "n", 1, INT_MAX / 2);
  *f =
      (derived){.env = spec_environment(s, "env"), .package = package_namespace(), .d = d, .n = *n};
  return f;
}

void derived_write(const derived *f, const double *point, double *out, size_t stride) {
  SEXP x = PROTECT(copy_reals(point, (size_t)f->d));
  SEXP call = PROTECT(Rf_lang3(Rf_install("derive_draw"), f->env, x));
  SEXP values = Rf_eval(call, f->package);
  UNPROTECT(2);
  if (TYPEOF(values) != REALSXP || XLENGTH(values) != f->n) {
    spec_refuse("derived");
  }
  for (int j = 0; j < f->n; j++) {
    out[(size_t)j * stride] = REAL(values)[j];
  }
}
