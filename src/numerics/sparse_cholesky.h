/* The factors L D L' of a sparse symmetric matrix, where L is lower triangular with a unit
 * diagonal. The pattern is found once, and then serves every matrix with the same places. One array
 * of *values* holds the diagonal, and then the entries below it by column, or by batch as
 * sparse_batches.h says. */
#ifndef TMCMC_NUMERICS_SPARSE_CHOLESKY_H
#define TMCMC_NUMERICS_SPARSE_CHOLESKY_H

#include <math.h>

#include "numerics/list.h"
#include "numerics/simd.h"

/* Places in a matrix. They may repeat, and lie on either side of the diagonal. */
typedef struct {
  int count;
  const int *row, *column;
} sparse_places;

typedef struct {
  int first, n;   /* columns */
  int size;       /* the entries of each */
  int n_own;      /* the first entries, which are in rows of the column's own group */
  const int *row; /* of the first column's entries */
  int *products;  /* the index of the value that each pair of those changes */
} sparse_batch;

typedef struct {
  int n;
  const simd *ops;
  int *start, *row; /* column j has the values from start[j] up to start[j + 1], in these rows */
  int *row_start, *row_value, *row_column; /* the entries outside batches, row by row */
  double products;                         /* the multiplications in one factorisation */
  LIST(sparse_batch) batches;
  int n_batched, *batch_of; /* columns */
  double *work, *spare, *diagonal;
  /* From this column on, all are full. A factorisation copies them into a `square`, so that their
   * part of a row is one product. */
  int first_full;
  double *square;
} sparse_pattern;

/* Returns false if L would have more than `most` entries. */
bool sparse_pattern_init(sparse_pattern *p, arena *memory, int n, sparse_places places, int most,
                         const simd *ops);

static inline int sparse_size(const sparse_pattern *p) {
  return p->start[p->n];
}

/* Returns the index among the values of one of the pattern's places. */
int sparse_index(const sparse_pattern *p, int row, int column);

/* Adds to one column of a matrix that of `factor` x x', wherever the pattern has a place. */
void sparse_add_square(const sparse_pattern *p, double *values, int column, const double *x,
                       double factor);

/* Subtracts x y' from the entries below the diagonal. */
void sparse_subtract_outer(const sparse_pattern *p, double *values, const double *x,
                           const double *y);

/* Below this, a pivot is mostly rounding error. */
static inline double least_pivot(double diagonal) {
  return 1e-13 * fabs(diagonal);
}

/* Returns a pivot that is clearly positive, and notes if it was clearly negative. */
static inline double safe_pivot(double pivot, double diagonal, bool *is_definite) {
  /* Beyond the second, its sign is sure. */
  const double least = least_pivot(diagonal), clear = 1e-8 * fabs(diagonal);
  if (pivot > least) {
    return pivot;
  }
  *is_definite = *is_definite && !(pivot < -clear);
  return pivot < -clear ? fmax(-pivot, fabs(diagonal)) : least > 0 ? least : 1;
}

/* Replaces a matrix by D and L. If it is not positive definite, they are those of a matrix that is.
 * Returns false if it is clearly indefinite. */
bool sparse_factorise(const sparse_pattern *p, double *values);

/* Replaces the slopes of some function by D and L with its slopes by the values of the matrix. */
void sparse_reverse(const sparse_pattern *p, const double *values, double *slopes);

/* These replace x by the solution of L y = x, by that of L' y = x, and by L' x. */
void sparse_solve(const sparse_pattern *p, const double *values, double *x);
void sparse_transposed_solve(const sparse_pattern *p, const double *values, double *x);
void sparse_transposed_times(const sparse_pattern *p, const double *values, double *x);

#endif
