/* Applies an operation to the values of translated_value.h. On constants it is computed at once,
 * and otherwise it becomes an instruction. */
#ifndef TMCMC_BRIDGE_EMIT_H
#define TMCMC_BRIDGE_EMIT_H

#include "bridge/translated_value.h"

/* An argument of an operation, which is recycled to any length. One of its pointers is set. */
typedef struct {
  const Rcomplex *tagged;
  const double *reals;
  const int *integers;
  R_xlen_t length;
  SEXP lender; /* the R vector of `reals`, if a program may share it; otherwise NULL */
} argument;

argument read_argument(SEXP value);

static inline Rcomplex element_at(const argument *a, R_xlen_t at) {
  at = at < a->length ? at : a->length > 1 ? at % a->length : 0;
  if (a->tagged != NULL) {
    return a->tagged[at];
  }
  if (a->reals != NULL) {
    return tagged(a->reals[at], 0);
  }
  const int value = a->integers != NULL ? a->integers[at] : NA_INTEGER;
  return tagged(value == NA_INTEGER ? NA_REAL : value, 0);
}

/* Returns whether any of n elements, from `from` on, depends on the parameters. */
bool has_address(const argument *a, R_xlen_t from, int n);

/* Reads the arguments' elements from `from` on, and fills `result` with values of that type. */
void emit(builder *b, const operation *op, encoded_instruction code, const argument *arguments,
          R_xlen_t from, Rcomplex *result, int type);

builder *builder_of(SEXP handle);

#endif
