/* A baseline for the cost of calling an R target. It does the least that a sampler could do with a
 * new vector for each point: allocate the vector, copy the point and call the function. */
#define R_NO_REMAP
#include <Rinternals.h>
#include <string.h>

SEXP call_repeatedly(SEXP function, SEXP x, SEXP times);

SEXP call_repeatedly(SEXP function, SEXP x, SEXP times) {
  SEXP call = PROTECT(Rf_lang2(function, x));
  double sum = 0;
  for (int i = Rf_asInteger(times); i > 0; i--) {
    SEXP point = SETCADR(call, Rf_allocVector(REALSXP, XLENGTH(x)));
    memcpy(REAL(point), REAL(x), (size_t)XLENGTH(x) * sizeof(double));
    sum += Rf_asReal(Rf_eval(call, R_GlobalEnv));
  }
  UNPROTECT(1);
  return Rf_ScalarReal(sum);
}
