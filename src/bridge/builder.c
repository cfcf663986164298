/* Turns the values of translated_value.h into the operands of instructions, and back. */
#include "program/builder.h"

#include <limits.h>
#include <string.h>

#include "bridge/translated_value.h"
#include "numerics/simd.h"

/* Up to this length, one instruction for each element is faster than gathering and looping. */
enum { LONGEST_UNROLLED = 4 };

static SEXP builder_tag(void) {
  return Rf_install("tmcmc_builder");
}

static builder *builder_of(SEXP handle) {
  if (TYPEOF(handle) != EXTPTRSXP || R_ExternalPtrTag(handle) != builder_tag() ||
      R_ExternalPtrAddr(handle) == NULL) {
    spec_refuse("builder");
  }
  return R_ExternalPtrAddr(handle);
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

/* An argument of an operation, which is recycled to any length. */
typedef struct {
  const Rcomplex *tagged;
  const double *reals;
  const int *integers;
  R_xlen_t length;
} argument;

static argument read_argument(SEXP value) {
  const int type = TYPEOF(value);
  if ((type != CPLXSXP && type != REALSXP && type != INTSXP && type != LGLSXP) ||
      XLENGTH(value) == 0) {
    Rf_error("non-numeric or empty argument");
  }
  return (argument){.tagged = type == CPLXSXP ? COMPLEX(value) : NULL,
                    .reals = type == REALSXP ? REAL(value) : NULL,
                    .integers = type == INTSXP   ? INTEGER(value)
                                : type == LGLSXP ? LOGICAL(value)
                                                 : NULL,
                    .length = XLENGTH(value)};
}

static Rcomplex element_at(const argument *a, R_xlen_t at) {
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

static bool has_address(const argument *a, R_xlen_t from, int n) {
  bool found = false;
  for (int at = 0; a->tagged != NULL && !found && at < n; at++) {
    found = is_address(element_at(a, from + at));
  }
  return found;
}

/* Copies the constants among n elements to memory that R frees, and writes their number. */
static const double *constants_of(const argument *a, R_xlen_t from, int n, int *count) {
  double *values = (double *)R_alloc((size_t)n, sizeof(double));
  *count = 0;
  for (int at = 0; at < n; at++) {
    const Rcomplex element = element_at(a, from + at);
    if (!is_address(element)) {
      values[(*count)++] = element.r;
    }
  }
  return values;
}

/* Returns the first of n consecutive addresses that hold the elements, adding a gather if needed.
 */
static int address_of(builder *b, const argument *a, R_xlen_t from, int n) {
  const double first = element_at(a, from).r;
  /* The finished program has its constants between the inputs and the results. */
  bool consecutive = first >= b->inputs || first + n <= b->inputs;
  for (int at = 0; at < n; at++) {
    const Rcomplex element = element_at(a, from + at);
    if (is_address(element) && !(element.r >= 0 && element.r < b->instructions.end)) {
      spec_refuse("address");
    }
    consecutive = consecutive && is_address(element) && element.r == first + at;
  }
  if (consecutive) {
    return (int)first;
  }
  int count;
  const double *values = constants_of(a, from, n, &count);
  int constant = count > 0 ? builder_add_constants(b, values, count) : 0;
  if (count == n) {
    return constant;
  }
  int *addresses = (int *)R_alloc((size_t)n, sizeof(int));
  for (int at = 0; at < n; at++) {
    const Rcomplex element = element_at(a, from + at);
    addresses[at] = is_address(element) ? (int)element.r : constant--;
  }
  return builder_add_gather(b, addresses, n);
}

/* Computes an operation on constants at once, so that no call of the program repeats it. */
static void fold(const operation *op, const encoded_instruction *code, const argument *arguments,
                 R_xlen_t from, Rcomplex *result, int type) {
  double lengths[MAX_OPERANDS];
  const size_t length = (size_t)operation_lengths(op, code, lengths);
  instruction i = instruction_new(op, code);
  for (int j = 0, count; j < op->arity; j++) {
    i.in[j] = constants_of(&arguments[j], from, (int)lengths[j], &count);
  }
  i.out = memset(R_alloc(length, sizeof(double)), 0, length * sizeof(double));
  i.run(&i, &simd_128);
  for (size_t at = 0; at < length; at++) {
    result[at] = tagged(i.out[at], -type);
  }
}

/* Applies an operation to the arguments' elements from `from` on, and fills `result`. */
static void apply(builder *b, const operation *op, encoded_instruction code,
                  const argument *arguments, R_xlen_t from, Rcomplex *result, int type) {
  double lengths[MAX_OPERANDS];
  const int length = (int)operation_lengths(op, &code, lengths);
  bool constant = op->layout != RETURN && op->layout != DEFER;
  for (int j = 0; j < op->arity; j++) {
    constant = constant && !has_address(&arguments[j], from, (int)lengths[j]);
  }
  if (constant) {
    fold(op, &code, arguments, from, result, type);
    return;
  }
  for (int j = 0; j < op->arity; j++) {
    code.operands[j] = address_of(b, &arguments[j], from, (int)lengths[j]);
  }
  const int address = builder_add(b, op, code);
  for (int at = 0; at < length; at++) {
    result[at] = tagged(address + at, type);
  }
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
      apply(b, op, (encoded_instruction){.n = 1}, arguments, at, COMPLEX(result) + at, type);
    }
  } else {
    apply(b, op, code, arguments, 0, COMPLEX(result), type);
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
  const char *fields[] = {"inputs", "cells", "operations", "code", "constants", "addresses", ""};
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
  UNPROTECT(1);
  return list;
}

SEXP ffi_builder_finish(SEXP handle) {
  builder *b = builder_of(handle);
  R_ClearExternalPtr(handle);
  return finish_program(b);
}
