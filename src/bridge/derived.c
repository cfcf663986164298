/* Implements core/derived.h by running a program, or by calling the R function derive_draw(). */
#include "core/derived.h"

#include <limits.h>

#include "bridge/ffi.h"
#include "program/program.h"

struct derived {
  program *program; /* NULL if the function runs in R */
  SEXP env, package;
  int size, n;
};

const derived *derived_new(const spec *stage, const model *m, int *n) {
  if (!spec_has(stage, "derived")) {
    return NULL;
  }
  const spec *s = spec_child(stage, "derived");
  derived *f = spec_alloc(s, 1, sizeof(derived));
  f->size = m->size;
  f->n = *n = spec_int(s, "n", 1, INT_MAX / 2);
  if (spec_has(s, "program")) {
    f->program = program_new(spec_child(s, "program"), f->size, f->n, m->ops);
  } else {
    f->env = spec_environment(s, "env");
    f->package = package_namespace();
  }
  return f;
}

/* The result is valid until R next allocates. */
static const double *call_r(const derived *f, const double *point) {
  SEXP x = PROTECT(copy_reals(point, (size_t)f->size));
  SEXP call = PROTECT(Rf_lang3(Rf_install("derive_draw"), f->env, x));
  SEXP values = Rf_eval(call, f->package);
  UNPROTECT(2);
  if (TYPEOF(values) != REALSXP || XLENGTH(values) != f->n) {
    spec_refuse("derived");
  }
  return REAL(values);
}

bool derived_write(const derived *f, const double *point, double *out, size_t stride) {
  const double *values = f->program != NULL ? program_run(f->program, point) : call_r(f, point);
  for (int j = 0; values != NULL && j < f->n; j++) {
    out[(size_t)j * stride] = values[j];
  }
  return values != NULL;
}
