/* The arrays that hold draws. */
#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE /* NOLINT: the standard way to ask for madvise() */
#endif
#include "ffi.h"

#ifdef __linux__
#include <sys/mman.h>
#endif

/* Each draw writes to a page for every variable, so large pages save many faults and misses. */
static void prefer_large_pages(void *block, size_t bytes) {
#ifdef MADV_HUGEPAGE
  const size_t page = (size_t)2 << 20;
  const size_t skipped = (page - (uintptr_t)block % page) % page;
  if (bytes >= skipped + page) {
    madvise((char *)block + skipped, (bytes - skipped) / page * page, MADV_HUGEPAGE);
  }
#else
  (void)block;
  (void)bytes;
#endif
}

/* The values are not set: the chains set them all, and so share the cost of first touching them. */
SEXP ffi_unset_array(SEXP dim, SEXP dimnames) {
  if (TYPEOF(dim) != INTSXP) {
    spec_refuse("dim");
  }
  double length = 1;
  for (R_xlen_t i = 0; i < XLENGTH(dim); i++) {
    length *= INTEGER(dim)[i];
    if (!(length >= 0 && length <= (double)R_XLEN_T_MAX)) {
      spec_refuse("dim");
    }
  }
  SEXP array = PROTECT(Rf_allocVector(REALSXP, (R_xlen_t)length));
  prefer_large_pages(REAL(array), (size_t)length * sizeof(double));
  Rf_setAttrib(array, R_DimSymbol, dim);
  Rf_setAttrib(array, R_DimNamesSymbol, dimnames);
  UNPROTECT(1);
  return array;
}
