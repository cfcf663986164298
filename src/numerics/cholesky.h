/* The Cholesky factor L of a correlation matrix, in the panels of linalg.h and padded with the
 * identity. Vectors need room for padded_rows(n) values. */
#ifndef TMCMC_NUMERICS_CHOLESKY_H
#define TMCMC_NUMERICS_CHOLESKY_H

#include "numerics/linalg.h"

/* A conditional variance below this counts as singular: rounding has taken over half its digits. */
#define SMALLEST_PIVOT 1e-10

typedef struct {
  int n;
  const simd *ops;
  double *packed;
  double *diagonal, *inverse_diagonal;
  double *square; /* n x n scratch if LAPACK does the work, otherwise NULL */
} cholesky;

cholesky cholesky_new(arena *memory, int n, const simd *ops, double *square);
size_t cholesky_size(int n);
/* Returns the index in `packed` of the element at (row, column), for row >= column. */
static inline size_t cholesky_cell(int row, int column) {
  const size_t panel = (size_t)row / PANEL_ROWS;
  return (panel * (panel + 1) / 2 * PANEL_ROWS + (size_t)column) * PANEL_ROWS +
         (size_t)row % PANEL_ROWS;
}

/* Replaces the matrix in `packed` by its factor. Returns false if it is numerically singular. */
bool cholesky_factorise(cholesky *c);

/* Computes r[i] = start[i] - gain[i] * mean[i] for each i in order, where mean[i] is the sum of
 * L[i, j] * r[j] over j < i. */
void cholesky_recursion(const cholesky *c, double *r, double *mean, const double *start,
                        const double *gain);
/* Solves L r = x. `scratch` needs room for two vectors. */
void cholesky_solve(const cholesky *c, double *r, const double *x, double *scratch);
/* Replaces r by the solution of L' y = r. */
void cholesky_transposed_solve(const cholesky *c, double *r);
/* Solves L r = x in place for each row x of a panel. The columns before `first` must be zero. */
void cholesky_solve_panel(const cholesky *c, double *panel, int first);

/* Returns where a column starts in a triangle stored *by columns*: each column from its diagonal
 * down, one after another. */
static inline size_t column_start(int n, int column) {
  return (size_t)column * (size_t)(2 * n - column + 1) / 2;
}
void cholesky_columns(const cholesky *c, double *columns);
/* Writes the inverse of L, stored by columns. `panel` is scratch. */
void cholesky_inverse_columns(const cholesky *c, double *columns, double *panel);

#endif
