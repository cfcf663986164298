#include "program/operation.h"

#include <string.h>

static const operation *const tables[] = {arithmetic_operations,
                                          reduction_operations,
                                          gather_operations,
                                          indexing_operations,
                                          matrix_operations,
                                          spectral_operations,
                                          solver_operations,
                                          exit_operations,
                                          distribution_operations,
                                          log_total_operations,
                                          NULL};

const operation *operation_find(const char *name) {
  for (const operation *const *table = tables; *table != NULL; table++) {
    for (const operation *op = *table; op->name != NULL; op++) {
      if (op->name[0] == name[0] && strcmp(op->name, name) == 0) {
        return op;
      }
    }
  }
  return NULL;
}

const operation *operation_at(int place) {
  for (const operation *const *table = tables; *table != NULL; table++) {
    for (const operation *op = *table; op->name != NULL; op++) {
      if (place-- == 0) {
        return op;
      }
    }
  }
  return NULL;
}

double operation_lengths(const operation *op, const encoded_instruction *code,
                         double lengths[MAX_OPERANDS]) {
  const double n = code->n, m = code->m, k = code->k;
  const bool broadcasts = op->layout == ELEMENTWISE || op->layout == SUMMED;
  for (int j = 0; j < MAX_OPERANDS; j++) {
    lengths[j] = broadcasts && !((code->varies >> j) & 1) ? 1 : n;
  }
  switch (op->layout) {
  case SUMMED:
  case REDUCTION:
    return 1;
  case SLOPED:
    lengths[1] = 1;
    return 1 + n + FEW_LANES;
  case LOOKUP:
    lengths[0] = m;
    return n;
  case PRODUCT:
    lengths[0] = n * k;
    lengths[1] = k * m;
    return n * m;
  case TRIANGULAR:
    lengths[0] = n * n;
    lengths[1] = n * m;
    return n * m;
  case FACTOR:
    lengths[0] = n * n;
    return 2 + n * n + n;
  case SPECTRAL:
    lengths[0] = n * n;
    return 3 * n * n;
  case SOLVER:
    return m;
  case RETURN:
    lengths[0] = 1;
    return n;
  case DEFER:
    lengths[0] = lengths[1] = 1;
    return 1;
  default:
    return n;
  }
}

instruction instruction_new(const operation *op, const encoded_instruction *code) {
  return (instruction){.run = code->n == 1 && op->run_one != NULL ? op->run_one : op->run,
                       .n = code->n,
                       .m = code->m,
                       .k = code->k,
                       .varies = code->varies & ((1 << op->arity) - 1)};
}

void pass_to_operand(const instruction *i, int j, const reverse_pass *pass, double factor,
                     operand adjoint, operand slope) {
  if (operand_of(i, j).varies) {
    pass_to_each(i, j, pass, factor, adjoint, slope);
  } else {
    *adjoint_of(pass, i->in[j]) += chained(factor, pass->ops->sum_chained(adjoint, slope, i->n));
  }
}
