/* The entry points through which R builds a program. */
#include "program/builder.h"

#include <limits.h>

#include "bridge/emit.h"
#include "program/quicken.h"
#include "program/stable.h"

/* Up to this length, one instruction for each element is faster than gathering and looping. */
enum { LONGEST_UNROLLED = 4 };

static SEXP builder_tag(void) {
  return Rf_install("tmcmc_builder");
}

static builder *builder_in_state(SEXP handle, bool is_closed) {
  builder *b = TYPEOF(handle) == EXTPTRSXP && R_ExternalPtrTag(handle) == builder_tag()
                   ? R_ExternalPtrAddr(handle)
                   : NULL;
  if (b == NULL || b->is_closed != is_closed) {
    spec_refuse("builder");
  }
  return b;
}

builder *builder_of(SEXP handle) {
  return builder_in_state(handle, false);
}

SEXP ffi_builder_new(SEXP inputs) {
  const int n = Rf_asInteger(inputs);
  if (n < 1 || n > MAX_CELLS) {
    spec_refuse("inputs");
  }
  SEXP owner = PROTECT(arena_new_owner());
  SEXP handle = R_MakeExternalPtr(builder_new(arena_of(owner), n), builder_tag(), owner);
  UNPROTECT(1);
  return handle;
}

SEXP ffi_builder_has_missing(SEXP handle) {
  return Rf_ScalarLogical(builder_of(handle)->has_missing);
}

/* Reads n, m and k from `sizes`. If that is NULL, n is the length of the longest argument. */
static encoded_instruction encode(const operation *op, const argument *arguments, SEXP sizes) {
  encoded_instruction code = {.n = 1};
  for (int j = 0; j < op->arity; j++) {
    const int length = arguments[j].length < INT_MAX ? (int)arguments[j].length : INT_MAX;
    code.n = length > code.n ? length : code.n;
    code.varies |= (op->layout == ELEMENTWISE && length > 1) << j;
  }
  if (sizes != R_NilValue) {
    const int *given = TYPEOF(sizes) == INTSXP && XLENGTH(sizes) == 3 ? INTEGER(sizes) : NULL;
    if (given == NULL || given[0] < 1 || given[1] < 1 || given[2] < 1) {
      spec_refuse("sizes");
    }
    code = (encoded_instruction){.n = given[0], .m = given[1], .k = given[2]};
  }
  return code;
}

static bool fits(const operation *op, const encoded_instruction *code, double *length) {
  double lengths[MAX_OPERANDS];
  *length = operation_lengths(op, code, lengths);
  bool valid = *length >= 1 && *length <= MAX_CELLS;
  for (int j = 0; j < op->arity; j++) {
    valid = valid && lengths[j] >= 1 && lengths[j] <= MAX_CELLS;
  }
  return valid;
}

/* Returns the result of an operation on a list of values, or NULL if the program is too large. */
SEXP ffi_builder_add(SEXP handle, SEXP name, SEXP values, SEXP type_number, SEXP sizes) {
  builder *b = builder_of(handle);
  const operation *op = TYPEOF(name) == STRSXP && XLENGTH(name) == 1
                            ? operation_find(CHAR(STRING_ELT(name, 0)))
                            : NULL;
  if (op == NULL || op->arity == 0 || TYPEOF(values) != VECSXP || XLENGTH(values) != op->arity) {
    spec_refuse("operation");
  }
  argument arguments[MAX_OPERANDS] = {{0}};
  for (int j = 0; j < op->arity; j++) {
    arguments[j] = read_argument(VECTOR_ELT(values, j));
  }
  const encoded_instruction code = encode(op, arguments, sizes);
  const int type = Rf_asInteger(type_number);
  double length;
  if (b->too_large || !fits(op, &code, &length)) {
    return R_NilValue;
  }
  SEXP result = PROTECT(Rf_allocVector(CPLXSXP, (R_xlen_t)length));
  if (op->layout == ELEMENTWISE && code.n <= LONGEST_UNROLLED) {
    for (int at = 0; at < code.n && !b->too_large; at++) {
      emit(b, op, (encoded_instruction){.n = 1}, arguments, at, COMPLEX(result) + at, type);
    }
  } else {
    emit(b, op, code, arguments, 0, COMPLEX(result), type);
  }
  result = b->too_large ? R_NilValue : with_type(result, type);
  UNPROTECT(1);
  return result;
}

/* Returns the list that program_new() reads, with the number of its `cells`. */
SEXP finish_program(builder *b) {
  if (b->too_large) {
    spec_refuse("builder");
  }
  const program_size size = builder_finish(b);
  const char *fields[] = {"inputs",
                          "cells",
                          "operations",
                          "code",
                          "constants",
                          "addresses",
                          size.arrays > 0 ? "arrays" : "",
                          ""};
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, fields));
  SET_VECTOR_ELT(list, 0, Rf_ScalarInteger(b->inputs));
  SET_VECTOR_ELT(list, 1, Rf_ScalarInteger(size.cells));
  SEXP names = SET_VECTOR_ELT(list, 2, Rf_allocVector(STRSXP, b->n_operations));
  for (int j = 0; j < b->n_operations; j++) {
    SET_STRING_ELT(names, j, Rf_mkChar(b->operations[j]->name));
  }
  SEXP code = SET_VECTOR_ELT(list, 3, Rf_allocMatrix(INTSXP, INSTRUCTION_INTS, size.instructions));
  SEXP constants = SET_VECTOR_ELT(list, 4, Rf_allocVector(REALSXP, size.constants));
  SEXP addresses = SET_VECTOR_ELT(list, 5, Rf_allocVector(INTSXP, size.addresses));
  builder_write(b, INTEGER(code), REAL(constants), INTEGER(addresses));
  if (size.arrays > 0) {
    SEXP arrays = SET_VECTOR_ELT(list, 6, Rf_allocVector(VECSXP, size.arrays));
    for (int i = 0, n = 0; i < b->constants.n; i++) {
      if (is_used_array(&b->constants.blocks[i])) {
        SET_VECTOR_ELT(arrays, n++, b->constants.blocks[i].lender);
      }
    }
  }
  UNPROTECT(1);
  return list;
}

SEXP ffi_builder_finish(SEXP handle) {
  builder *b = builder_of(handle);
  b->is_closed = true;
  return finish_program(b);
}

/* Returns a list of the program and its stable form. That is NULL if it would be the same. */
SEXP ffi_builder_finish_stably(SEXP handle) {
  builder *b = builder_of(handle);
  SEXP both = PROTECT(Rf_allocVector(VECSXP, 2));
  SET_VECTOR_ELT(both, 0, ffi_builder_finish(handle));
  if (builder_stabilise(b)) {
    SET_VECTOR_ELT(both, 1, finish_program(b));
  } else if (!b->too_large) {
    builder_finish(b);
  }
  UNPROTECT(1);
  return both;
}

/* Returns a quicker form of the last program that a builder gave, or NULL. The builder is then
 * spent. */
SEXP ffi_builder_quicken(SEXP handle) {
  builder *b = builder_in_state(handle, true);
  R_ClearExternalPtr(handle);
  return !b->too_large && builder_quicken(b) ? finish_program(b) : R_NilValue;
}
