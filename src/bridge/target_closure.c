/* A log density written in R. It evaluates target(x), or target(x, ...), in a given environment.
 * With a signature, which R/target-signature.R describes, x is a list or several arguments. */
#include <string.h>

#include "bridge/ffi.h"
#include "core/target.h"

typedef struct {
  int d;
  SEXP env, function;
  SEXP reader; /* the name of the function from value_reader() */
  int n_extras;
  double *extras;
  SEXP named;        /* a vector whose names are copied to x; NULL for none */
  SEXP vector_names; /* x is passed as a list of vectors with these names; NULL for one vector */
  SEXP blocks;       /* those of the signature; NULL without one */
  SEXP *tags;        /* the blocks' names, if each is an argument */
  bool has_dots, has_gradient;
  SEXP failure; /* what a call returns if R/run-failures.R has ended it at an error */
  bool has_failed;
  SEXP holder; /* a protected cell that keeps the last call for reuse */
} closure;

static void read_signature(closure *t, const spec *s) {
  t->blocks = spec_field(s, "blocks", VECSXP);
  const R_xlen_t n = XLENGTH(t->blocks);
  SEXP names = PROTECT(Rf_getAttrib(t->blocks, R_NamesSymbol));
  if (spec_flag(s, "by_argument")) {
    t->tags = spec_alloc(s, (size_t)n, sizeof(SEXP));
  }
  for (R_xlen_t i = 0; i < n; i++) {
    SEXP at = VECTOR_ELT(t->blocks, i);
    bool valid = TYPEOF(at) == INTSXP && names != R_NilValue && LENGTH(STRING_ELT(names, i)) > 0;
    for (R_xlen_t j = 0; valid && j < XLENGTH(at); j++) {
      valid = INTEGER(at)[j] >= 1 && INTEGER(at)[j] <= t->d;
    }
    if (!valid) {
      spec_refuse("blocks");
    }
    if (t->tags != NULL) {
      t->tags[i] = Rf_install(Rf_translateChar(STRING_ELT(names, i)));
    }
  }
  UNPROTECT(1);
}

static void *create(const spec *s, int d, const simd *ops) {
  (void)ops;
  closure *t = spec_alloc(s, 1, sizeof(closure));
  t->d = d;
  t->env = spec_environment(s, "env");
  t->function = Rf_install("target");
  t->reader = Rf_install("read_value");
  t->failure = Rf_install("tmcmc_failure");
  t->n_extras = target_count_extras(s);
  t->extras = spec_alloc(s, (size_t)t->n_extras, sizeof(double));
  t->has_gradient = spec_has(s, "has_gradient") && spec_flag(s, "has_gradient");
  t->has_dots = spec_flag(s, "has_dots");
  if (spec_has(s, "named") && !spec_has(s, "vector_names") && !spec_has(s, "signature")) {
    spec_reals(s, "named", (size_t)d);
    t->named = spec_field(s, "named", REALSXP);
  }
  if (spec_has(s, "vector_names")) {
    t->vector_names = spec_field(s, "vector_names", STRSXP);
    if (XLENGTH(t->vector_names) == 0 || d % XLENGTH(t->vector_names) != 0) {
      spec_refuse("vector_names");
    }
  }
  if (spec_has(s, "signature")) {
    read_signature(t, spec_child(s, "signature"));
  }
  t->holder = Rf_cons(R_NilValue, R_NilValue);
  spec_keep(s, t->holder);
  return t;
}

static SEXP split_into_vectors(const closure *t, const double *x) {
  const R_xlen_t n = XLENGTH(t->vector_names), length = t->d / n;
  SEXP list = PROTECT(Rf_allocVector(VECSXP, n));
  for (R_xlen_t i = 0; i < n; i++) {
    SET_VECTOR_ELT(list, i, copy_reals(x + i * length, (size_t)length));
  }
  Rf_setAttrib(list, R_NamesSymbol, t->vector_names);
  UNPROTECT(1);
  return list;
}

static SEXP copy_block(SEXP at, const double *x) {
  const R_xlen_t n = XLENGTH(at);
  SEXP block = PROTECT(Rf_allocVector(REALSXP, n));
  const int *elements = INTEGER(at);
  double *values = REAL(block);
  for (R_xlen_t j = 0; j < n; j++) {
    values[j] = x[elements[j] - 1];
  }
  SHALLOW_DUPLICATE_ATTRIB(block, at);
  UNPROTECT(1);
  return block;
}

static SEXP split_into_blocks(const closure *t, const double *x) {
  SEXP list = PROTECT(Rf_allocVector(VECSXP, XLENGTH(t->blocks)));
  for (R_xlen_t i = 0; i < XLENGTH(list); i++) {
    SET_VECTOR_ELT(list, i, copy_block(VECTOR_ELT(t->blocks, i), x));
  }
  SHALLOW_DUPLICATE_ATTRIB(list, t->blocks);
  UNPROTECT(1);
  return list;
}

static SEXP new_call(const closure *t, SEXP function, const double *x) {
  SEXP point = PROTECT(t->blocks != NULL         ? split_into_blocks(t, x)
                       : t->vector_names != NULL ? split_into_vectors(t, x)
                                                 : copy_reals(x, (size_t)t->d));
  if (t->named != NULL) {
    SHALLOW_DUPLICATE_ATTRIB(point, t->named);
  }
  /* Rf_cons() protects its arguments, so each tail is safe until the next is made. */
  SEXP arguments = t->has_dots ? Rf_cons(R_DotsSymbol, R_NilValue) : R_NilValue;
  if (t->tags == NULL) {
    arguments = Rf_cons(point, arguments);
  }
  for (R_xlen_t i = t->tags != NULL ? XLENGTH(point) : 0; i > 0; i--) {
    arguments = Rf_cons(VECTOR_ELT(point, i - 1), arguments);
    SET_TAG(arguments, t->tags[i - 1]);
  }
  SEXP call = Rf_lcons(function, arguments);
  UNPROTECT(1);
  return call;
}

/* Returns whether the last call and its vector can be overwritten. They cannot if R code has kept
 * the call, a part of it or the vector, which R's reference counts reveal. */
static bool is_unshared(SEXP call) {
  return call != R_NilValue && !MAYBE_SHARED(call) && !MAYBE_SHARED(CDR(call)) &&
         !MAYBE_SHARED(CADR(call));
}

static double read_value(closure *t, SEXP value) {
  PROTECT(value);
  SEXP quoted = PROTECT(Rf_lang2(R_QuoteSymbol, value));
  SEXP call = PROTECT(Rf_lang2(t->reader, quoted));
  SEXP numbers = value == t->failure ? value : Rf_eval(call, t->env);
  UNPROTECT(3);
  t->has_failed = numbers == t->failure;
  if (t->has_failed) {
    return INFINITY;
  }
  if (numbers == R_NilValue) {
    return target_error_value();
  }
  if (TYPEOF(numbers) != REALSXP || XLENGTH(numbers) != 1 + t->n_extras) {
    spec_refuse("extras");
  }
  memcpy(t->extras, REAL(numbers) + 1, (size_t)t->n_extras * sizeof(double));
  return REAL(numbers)[0];
}

static double log_density(void *self, const double *x) {
  closure *t = self;
  t->has_failed = false;
  SEXP call = CAR(t->holder);
  if (t->vector_names == NULL && t->blocks == NULL && is_unshared(call)) {
    memcpy(REAL(CADR(call)), x, (size_t)t->d * sizeof(double));
  } else {
    call = new_call(t, t->function, x);
    SETCAR(t->holder, call);
  }
  SEXP value = Rf_eval(call, t->env);
  const bool plain = TYPEOF(value) == REALSXP && XLENGTH(value) == 1;
  return plain && t->n_extras == 0 ? REAL(value)[0] : read_value(t, value);
}

static bool has_deferred(const void *self) {
  return ((const closure *)self)->has_failed;
}

static const double *extras(const void *self) {
  return ((const closure *)self)->extras;
}

static bool prepare_gradient(void *self, const spec *s) {
  (void)s;
  return ((const closure *)self)->has_gradient;
}

/* The function `gradient` in the environment checks what the user's function returns. */
static void gradient(void *self, const double *x, double *out) {
  const closure *t = self;
  SEXP call = PROTECT(new_call(t, Rf_install("gradient"), x));
  SEXP value = Rf_eval(call, t->env);
  UNPROTECT(1);
  if (TYPEOF(value) != REALSXP || XLENGTH(value) != t->d) {
    spec_refuse("gradient");
  }
  memcpy(out, REAL(value), (size_t)t->d * sizeof(double));
}

const target_type target_closure = {.name = "closure",
                                    .create = create,
                                    .log_density = log_density,
                                    .extras = extras,
                                    .prepare_gradient = prepare_gradient,
                                    .gradient = gradient,
                                    .has_deferred = has_deferred};
