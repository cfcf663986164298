/* Products with a matrix that is packed in panels of PANEL_ROWS rows, so that each panel's result
 * stays in registers. Results need room for padded_rows(n) values. */
#ifndef TMCMC_NUMERICS_LINALG_H
#define TMCMC_NUMERICS_LINALG_H

#include <stdbool.h>

#include "numerics/arena.h"
#include "numerics/simd.h"

typedef struct {
  int n;
  bool triangular; /* panels end at the diagonal */
  double *values;
} panels;

size_t padded_rows(int n);

/* Packs an n x n matrix that is stored by column. */
panels panels_new(arena *memory, const double *matrix, int n);
void panels_times(const simd *ops, double *out, const panels *a, const double *v);

/* Builds a table for multiplying the matrix by vectors of signs: the 16 signed sums of each 4
 * columns. A product then needs a quarter of the additions and no multiplications, for four times
 * the memory. */
const double *sign_table_new(arena *memory, const panels *a);
void sign_table_times(const simd *ops, double *out, const panels *a, const double *table,
                      const uint64_t *signs);

#endif
