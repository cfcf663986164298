#include "terms/entry.h"

entry entry_of(const program_run_record *run, const instruction *i) {
  const operation *op = run->operations[i - run->first];
  entry e = {.op = op,
             .code = {.n = i->n, .m = i->m, .k = i->k, .varies = i->varies},
             .addresses = op->layout == GATHER ? i->addresses : NULL,
             .solver = op->layout == SOLVER ? i->solver : NULL,
             .out = (int)(i->out - run->cells)};
  for (int j = 0; j < MAX_OPERANDS; j++) {
    e.code.operands[j] = (int)(i->in[j] - run->cells);
  }
  double lengths[MAX_OPERANDS];
  e.length = (int)operation_lengths(op, &e.code, lengths);
  return e;
}

int entry_arity(const entry *e) {
  return e->addresses != NULL ? 1 : e->op->arity;
}

int entry_operand_length(const entry *e, int j) {
  double lengths[MAX_OPERANDS];
  operation_lengths(e->op, &e->code, lengths);
  return (int)lengths[j];
}

int entry_count_summands(const entry *e, int at) {
  switch (e->op->kind) {
  case COPY:
  case MULTIPLICATION:
  case DIVISION:
    return 1;
  case ADDITION:
  case SUBTRACTION:
    return 2;
  case RUNNING_TOTAL:
    return at > 0 ? 2 : 1;
  case TOTAL:
  case TOTAL_OF_PRODUCTS:
    return e->code.n;
  case MATRIX_PRODUCT:
  case CROSS_PRODUCT:
    return e->code.k;
  default:
    return 0;
  }
}

summand entry_summand(const entry *e, int at, int k) {
  const operation_kind kind = e->op->kind;
  switch (kind) {
  case MULTIPLICATION:
  case DIVISION:
    return (summand){entry_operand(e, 0, at), entry_operand(e, 1, at), 1, kind == DIVISION};
  case RUNNING_TOTAL:
    return (summand){at > 0 && k == 0 ? e->out + at - 1 : entry_operand(e, 0, at), NO_CELL, 1,
                     false};
  case TOTAL:
  case TOTAL_OF_PRODUCTS:
    return (summand){entry_operand(e, 0, k), kind == TOTAL ? NO_CELL : entry_operand(e, 1, k), 1,
                     false};
  case MATRIX_PRODUCT:
  case CROSS_PRODUCT: {
    const product_row row = entry_product_row(e, at);
    return (summand){row.left + k * row.stride, row.right + k, 1, false};
  }
  default:
    return (summand){entry_operand(e, k, at), NO_CELL, kind == SUBTRACTION && k == 1 ? -1 : 1,
                     false};
  }
}
