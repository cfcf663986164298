#include <string.h>

#include "bridge/ffi.h"

SEXP package_namespace(void) {
  SEXP package = PROTECT(Rf_mkString("tmcmc"));
  SEXP env = R_FindNamespace(package);
  UNPROTECT(1);
  return env;
}

SEXP call_package(const char *function, SEXP argument) {
  PROTECT(argument);
  SEXP env = PROTECT(package_namespace());
  SEXP quoted = PROTECT(Rf_lang2(Rf_install("quote"), argument));
  SEXP call = PROTECT(Rf_lang2(Rf_install(function), quoted));
  SEXP value = Rf_eval(call, env);
  UNPROTECT(4);
  return value;
}

SEXP copy_reals(const double *values, size_t n) {
  SEXP copy = Rf_allocVector(REALSXP, (R_xlen_t)n);
  if (n > 0) {
    memcpy(REAL(copy), values, n * sizeof(double));
  }
  return copy;
}

/* Returns a reference that keeps `value` alive for as long as the environment `key` is, even if
 * the value refers to the key. */
SEXP ffi_weak_reference(SEXP key, SEXP value) {
  return R_MakeWeakRef(key, value, R_NilValue, FALSE);
}

SEXP ffi_weak_value(SEXP reference) {
  return R_WeakRefValue(reference);
}
