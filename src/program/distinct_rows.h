/* Finds which rows of an instruction's operands read the same cells of a builder. */
#ifndef TMCMC_PROGRAM_DISTINCT_ROWS_H
#define TMCMC_PROGRAM_DISTINCT_ROWS_H

#include "numerics/list.h"
#include "program/builder.h"

/* The cells of an operand: those that it `gathers`, or else those from `first` on. */
typedef struct {
  const int *gathers;
  int first;
  bool varies;
} cell_column;

static inline int cell_in(cell_column c, int row) {
  return c.gathers != NULL ? c.gathers[row] : address_after(c.first, c.varies ? row : 0);
}

/* One of these serves many searches in turn. */
typedef struct {
  arena *memory;
  cell_column columns[MAX_OPERANDS];
  int_list firsts; /* the first row of each kind */
  int *slots;      /* a hash table of places among those, plus 1 */
  size_t n_slots;
  int most;
} distinct_rows;

/* Begins a search in the present columns, for up to `most` kinds of row. */
void distinct_rows_start(distinct_rows *d, int most);

/* Returns the place of a row's kind among `firsts`, or -1 if there are too many. */
int distinct_rows_add(distinct_rows *d, int row);

#endif
