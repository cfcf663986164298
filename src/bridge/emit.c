#include "bridge/emit.h"

#include <string.h>

#include "numerics/simd.h"

argument read_argument(SEXP value) {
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
                    .length = XLENGTH(value),
                    .lender = type == REALSXP && !Rf_isObject(value) ? value : NULL};
}

bool has_address(const argument *a, R_xlen_t from, int n) {
  bool found = false;
  for (int at = 0; a->tagged != NULL && !found && at < n; at++) {
    found = is_address(element_at(a, from + at));
  }
  return found;
}

/* Returns memory that R frees. A single value, as most are in a loop, goes to `one` instead. */
static double *room_for(size_t n, double *one) {
  return n == 1 ? one : (double *)R_alloc(n, sizeof(double));
}

/* Copies the constants among n elements, and writes their number. */
static const double *constants_of(const argument *a, R_xlen_t from, int n, int *count,
                                  double *one) {
  if (a->reals != NULL && from + n <= a->length) {
    *count = n;
    return a->reals + from;
  }
  double *values = room_for((size_t)n, one);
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
  double one;
  const double *values = constants_of(a, from, n, &count, &one);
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

/* The copies of a smaller design matrix take less memory than R itself. */
enum { SHORTEST_ARRAY = 10000 };

static bool is_array(const operation *op, const argument *a, double length) {
  return op->layout == PRODUCT && a->lender != NULL && length == (double)a->length &&
         length >= SHORTEST_ARRAY;
}

static int address_of_array(builder *b, const argument *a) {
  arena_keep(b->constants.memory, a->lender);
  return builder_add_array(b, a->reals, (int)a->length, a->lender);
}

/* Computes an operation on constants at once, so that no call of the program repeats it. */
static void fold(const operation *op, const encoded_instruction *code, const argument *arguments,
                 R_xlen_t from, Rcomplex *result, int type) {
  double lengths[MAX_OPERANDS], singles[MAX_OPERANDS + 1] = {0};
  const size_t length = (size_t)operation_lengths(op, code, lengths);
  instruction i = instruction_new(op, code);
  for (int j = 0; j < MAX_OPERANDS; j++) {
    i.in[j] = singles + j;
  }
  for (int j = 0, count; j < op->arity; j++) {
    i.in[j] = constants_of(&arguments[j], from, (int)lengths[j], &count, singles + j);
  }
  i.out = memset(room_for(length, singles + MAX_OPERANDS), 0, length * sizeof(double));
  i.run(&i, &simd_128);
  for (size_t at = 0; at < length; at++) {
    result[at] = tagged(i.out[at], -type);
  }
}

void emit(builder *b, const operation *op, encoded_instruction code, const argument *arguments,
          R_xlen_t from, Rcomplex *result, int type) {
  double lengths[MAX_OPERANDS];
  const int length = (int)operation_lengths(op, &code, lengths);
  bool constant = !is_exit(op) && op->layout != SOLVER;
  for (int j = 0; j < op->arity; j++) {
    constant = constant && !has_address(&arguments[j], from, (int)lengths[j]);
  }
  if (constant) {
    fold(op, &code, arguments, from, result, type);
    return;
  }
  for (int j = 0; j < op->arity; j++) {
    code.operands[j] = is_array(op, &arguments[j], lengths[j])
                           ? address_of_array(b, &arguments[j])
                           : address_of(b, &arguments[j], from, (int)lengths[j]);
  }
  const int address = builder_add(b, op, code);
  for (int at = 0; at < length; at++) {
    result[at] = tagged(address + at, type);
  }
}
