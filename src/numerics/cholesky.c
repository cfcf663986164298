#define USE_FC_LEN_T
#include "numerics/cholesky.h"

#include <Rconfig.h>

#include <R_ext/Lapack.h>
#include <math.h>
#include <string.h>

size_t cholesky_size(int n) {
  return cholesky_cell((int)padded_rows(n), 0);
}

cholesky cholesky_new(arena *memory, int n, const simd *ops, double *square) {
  return (cholesky){.n = n,
                    .ops = ops,
                    .packed = arena_alloc(memory, cholesky_size(n), sizeof(double)),
                    .diagonal = arena_alloc(memory, padded_rows(n), sizeof(double)),
                    .inverse_diagonal = arena_alloc(memory, padded_rows(n), sizeof(double)),
                    .square = square};
}

static void solve_columns(const cholesky *c, double *panel, int first, int end) {
  for (int column = first; column < end; column += SOLVE_COLUMNS) {
    const double *rows = c->packed + cholesky_cell(column, 0);
    c->ops->panel_solve(panel, rows, c->inverse_diagonal + column, first, column);
  }
}

void cholesky_solve_panel(const cholesky *c, double *panel, int first) {
  solve_columns(c, panel, first, (int)padded_rows(c->n));
}

static bool set_pivot(cholesky *c, int i, double variance) {
  c->diagonal[i] = sqrt(variance);
  c->inverse_diagonal[i] = 1 / c->diagonal[i];
  return variance >= SMALLEST_PIVOT;
}

/* Factorises the SOLVE_COLUMNS columns from `column`, within the panel that holds their diagonal.
 * Returns false if a pivot is too small. */
static bool factorise_block(cholesky *c, double *panel, int column) {
  const int offset = column % PANEL_ROWS;
  double *tile = panel + (size_t)column * PANEL_ROWS;
  double block[SOLVE_COLUMNS * PANEL_ROWS];
  c->ops->panel_solve(panel, panel + offset, NULL, 0, column);
  for (int j = 0; j < SOLVE_COLUMNS; j++) {
    for (int i = j; i < SOLVE_COLUMNS; i++) {
      double value = tile[j * PANEL_ROWS + offset + i];
      for (int k = 0; k < j; k++) {
        value -= block[k * PANEL_ROWS + i] * block[k * PANEL_ROWS + j];
      }
      if (i == j && !set_pivot(c, column + j, value)) {
        return false;
      }
      block[j * PANEL_ROWS + i] = value * c->inverse_diagonal[column + j];
    }
  }
  c->ops->panel_solve(tile, block, c->inverse_diagonal + column, 0, 0);
  for (int j = 0; j < SOLVE_COLUMNS; j++, tile += PANEL_ROWS) {
    memset(tile, 0, (size_t)(offset + j) * sizeof(double));
    tile[offset + j] = c->diagonal[column + j];
  }
  return true;
}

static void unpack(const cholesky *c) {
  for (int j = 0; j < c->n; j++) {
    for (int i = j; i < c->n; i++) {
      c->square[(size_t)j * (size_t)c->n + (size_t)i] = c->packed[cholesky_cell(i, j)];
    }
  }
}

static bool factorise_by_lapack(cholesky *c) {
  int info;
  unpack(c);
  F77_CALL(dpotrf)("L", &c->n, c->square, &c->n, &info FCONE);
  bool regular = info == 0;
  for (int j = 0; regular && j < (int)padded_rows(c->n); j++) {
    for (int i = j; i < c->n; i++) {
      c->packed[cholesky_cell(i, j)] = c->square[(size_t)j * (size_t)c->n + (size_t)i];
    }
    const double pivot = c->packed[cholesky_cell(j, j)];
    regular = set_pivot(c, j, pivot * pivot);
  }
  return regular;
}

/* Factorises one panel at a time, so that the panel stays in cache while those above it are
 * read. */
bool cholesky_factorise(cholesky *c) {
  if (c->square != NULL) {
    return factorise_by_lapack(c);
  }
  for (int top = 0; top < c->n; top += PANEL_ROWS) {
    double *panel = c->packed + cholesky_cell(top, 0);
    solve_columns(c, panel, 0, top);
    for (int column = top; column < top + PANEL_ROWS; column += SOLVE_COLUMNS) {
      if (!factorise_block(c, panel, column)) {
        return false;
      }
    }
  }
  return true;
}

void cholesky_recursion(const cholesky *c, double *r, double *mean, const double *start,
                        const double *gain) {
  for (int top = 0; top < c->n; top += PANEL_ROWS) {
    const double *panel = c->packed + cholesky_cell(top, 0);
    c->ops->panel_product(mean + top, panel, r, top);
    for (int i = top; i < top + PANEL_ROWS && i < c->n; i++) {
      double sum = mean[i];
      for (int j = top; j < i; j++) {
        sum += panel[j * PANEL_ROWS + i - top] * r[j];
      }
      mean[i] = sum;
      r[i] = start[i] - gain[i] * sum;
    }
  }
}

void cholesky_solve(const cholesky *c, double *r, const double *x, double *scratch) {
  for (int i = 0; i < c->n; i++) {
    scratch[i] = x[i] * c->inverse_diagonal[i];
  }
  cholesky_recursion(c, r, scratch + padded_rows(c->n), scratch, c->inverse_diagonal);
}

void cholesky_transposed_solve(const cholesky *c, double *r) {
  memset(r + c->n, 0, (padded_rows(c->n) - (size_t)c->n) * sizeof(double));
  for (int top = (int)padded_rows(c->n) - PANEL_ROWS; top >= 0; top -= PANEL_ROWS) {
    const double *panel = c->packed + cholesky_cell(top, 0);
    const int end = top + PANEL_ROWS < c->n ? top + PANEL_ROWS : c->n;
    for (int j = end - 1; j >= top; j--) {
      for (int i = j + 1; i < end; i++) {
        r[j] -= panel[j * PANEL_ROWS + i - top] * r[i];
      }
      r[j] *= c->inverse_diagonal[j];
    }
    for (int j = 0; j < top; j++) {
      r[j] -= c->ops->sum_products(panel + (size_t)j * PANEL_ROWS, r + top, PANEL_ROWS);
    }
  }
}

void cholesky_columns(const cholesky *c, double *columns) {
  for (int j = 0; j < c->n; j++) {
    for (int i = j; i < c->n; i++) {
      *columns++ = c->packed[cholesky_cell(i, j)];
    }
  }
}

static void inverse_by_lapack(const cholesky *c, double *columns) {
  int info;
  unpack(c);
  F77_CALL(dtrtri)("L", "N", &c->n, c->square, &c->n, &info FCONE FCONE);
  for (int j = 0; j < c->n; j++) {
    const double *diagonal = c->square + (size_t)j * ((size_t)c->n + 1);
    memcpy(columns + column_start(c->n, j), diagonal, (size_t)(c->n - j) * sizeof(double));
  }
}

void cholesky_inverse_columns(const cholesky *c, double *columns, double *panel) {
  if (c->square != NULL) {
    inverse_by_lapack(c, columns);
    return;
  }
  for (int top = 0; top < c->n; top += PANEL_ROWS) {
    double *corner = panel + (size_t)top * PANEL_ROWS;
    memset(corner, 0, (padded_rows(c->n) - (size_t)top) * PANEL_ROWS * sizeof(double));
    for (size_t i = 0; i < PANEL_ROWS; i++) {
      corner[i * (PANEL_ROWS + 1)] = 1;
    }
    cholesky_solve_panel(c, panel, top);
    for (int j = top; j < top + PANEL_ROWS && j < c->n; j++) {
      for (int i = j; i < c->n; i++) {
        *columns++ = panel[i * PANEL_ROWS + j - top];
      }
    }
  }
}
