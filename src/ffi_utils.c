#include <string.h>

#include "ffi.h"

SEXP call_package(const char *function, SEXP argument) {
  PROTECT(argument);
  SEXP package = PROTECT(Rf_mkString("tmcmc"));
  SEXP env = PROTECT(R_FindNamespace(package));
  SEXP quoted = PROTECT(Rf_lang2(Rf_install("quote"), argument));
  SEXP call = PROTECT(Rf_lang2(Rf_install(function), quoted));
  SEXP value = Rf_eval(call, env);
  UNPROTECT(5);
  return value;
}

SEXP copy_reals(const double *values, size_t n) {
  SEXP copy = Rf_allocVector(REALSXP, (R_xlen_t)n);
  memcpy(REAL(copy), values, n * sizeof(double));
  return copy;
}
