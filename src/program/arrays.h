/* A program's arrays, which builder.h describes. They have addresses like any constants, but a
 * matrix product reads them where R keeps them, so that their own cells take no memory. */
#ifndef TMCMC_PROGRAM_ARRAYS_H
#define TMCMC_PROGRAM_ARRAYS_H

#include "core/spec.h"
#include "program/operation.h"

typedef struct {
  const double *values;
  int start, length;
} array;

typedef struct {
  array *at;
  int n, start, end; /* their addresses go from `start` to before `end` */
} array_list;

array_list arrays_read(const spec *program, int start);

/* Returns whether an instruction, whose operands are in the cells, could do with the arrays where
 * they are. */
bool arrays_can_lend(const array_list *arrays, const operation *op, const instruction *i,
                     const double *cells);

/* Points an instruction's operands from the cells to the arrays, and back. */
void arrays_lend(const array_list *arrays, instruction *i, const double *cells);
void arrays_take_back(const array_list *arrays, instruction *i, const double *cells);

void arrays_copy(const array_list *arrays, double *cells);

#endif
