/* The arrays that hold draws. */
#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE /* NOLINT: the standard way to ask for madvise() */
#endif
#include <limits.h>
#include <string.h>

#include "bridge/ffi.h"

#ifdef __linux__
#include <sys/mman.h>
#endif

/* Asks the system for huge pages. Each draw writes to a different page for every variable, so huge
 * pages save many page faults and TLB misses. */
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

/* Returns an uninitialised array. The chains write every value, so their threads share the cost of
 * first touching its pages. */
SEXP ffi_uninitialised_array(SEXP dim, SEXP dimnames) {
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

/* Returns the address of one chain's row `offset` in an iteration x chain x variable array, after
 * checking that n rows fit. The last dimension is optional. */
static double *first_draw(const spec *s, R_xlen_t n, R_xlen_t *stride, R_xlen_t *columns) {
  SEXP array = spec_field(s, "array", REALSXP), dim = Rf_getAttrib(array, R_DimSymbol);
  if (TYPEOF(dim) != INTSXP || XLENGTH(dim) < 2) {
    spec_refuse("draws");
  }
  const R_xlen_t rows = INTEGER(dim)[0], n_chains = INTEGER(dim)[1];
  const R_xlen_t offset = (R_xlen_t)spec_real(s, "offset", 0, (double)(rows - n));
  const R_xlen_t chain_index = (R_xlen_t)spec_real(s, "chain_index", 1, (double)n_chains) - 1;
  *stride = rows * n_chains;
  *columns = XLENGTH(array) / *stride;
  return REAL(array) + chain_index * rows + offset;
}

static SEXP copy_draws(const spec *s) {
  const R_xlen_t n = (R_xlen_t)spec_real(s, "n", 1, INT_MAX);
  R_xlen_t to_stride, from_stride, columns, from_columns;
  double *to = first_draw(spec_child(s, "to"), n, &to_stride, &columns);
  const double *from = first_draw(spec_child(s, "from"), n, &from_stride, &from_columns);
  if (from_columns != columns) {
    spec_refuse("draws");
  }
  for (R_xlen_t j = 0; j < columns; j++) {
    memmove(to + j * to_stride, from + j * from_stride, (size_t)n * sizeof(double));
  }
  return R_NilValue;
}

/* Copies n draws of one chain into another array, in place. An assignment in R would copy the whole
 * array, and an open group of chains would go on filling the old one. */
SEXP ffi_copy_draws(SEXP request) {
  return with_temporary_spec(request, copy_draws);
}
