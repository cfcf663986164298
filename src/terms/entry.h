/* One instruction by its addresses, and the one rule by which its results are taken apart as sums.
 */
#ifndef TMCMC_TERMS_ENTRY_H
#define TMCMC_TERMS_ENTRY_H

#include <string.h>

#include "program/program.h"

enum { NO_CELL = -1 };

typedef struct {
  const operation *op;
  encoded_instruction code;
  const int *addresses; /* of a gather */
  solver *solver;
  int out, length;
  int on_tracked, on_others; /* bit j is set if operand j depends on a listing's variable, or on
                                another input */
} entry;

entry entry_of(const program_run_record *run, const instruction *i);

static inline bool entry_is(const entry *e, const char *name) {
  return strcmp(e->op->name, name) == 0;
}

/* A gather counts as having one operand. */
int entry_arity(const entry *e);
int entry_operand_length(const entry *e, int j);

/* Returns the address of element `at` of operand j. One value stands for all. */
static inline int entry_operand(const entry *e, int j, int at) {
  const bool broadcasts = e->op->layout == ELEMENTWISE || e->op->layout == SUMMED;
  return e->addresses != NULL
             ? e->addresses[at]
             : e->code.operands[j] + (broadcasts && !((e->code.varies >> j) & 1) ? 0 : at);
}

/* The first factors of one element of a matrix product. Those on the left are `stride` apart. */
typedef struct {
  int left, stride, right;
} product_row;

static inline product_row entry_product_row(const entry *e, int at) {
  const int n = e->code.n, k = e->code.k;
  const bool is_crossed = e->op->kind == CROSS_PRODUCT;
  return (product_row){e->code.operands[0] + at % n * (is_crossed ? k : 1), is_crossed ? 1 : n,
                       e->code.operands[1] + at / n * k};
}

/* A sign times a cell. Unless `by` is NO_CELL, that is multiplied or divided by it. */
typedef struct {
  int cell, by;
  double sign;
  bool divides;
} summand;

/* Returns of how many summands element `at` of a result is the sum, or 0 if it is no sum. */
int entry_count_summands(const entry *e, int at);

summand entry_summand(const entry *e, int at, int k);

#endif
