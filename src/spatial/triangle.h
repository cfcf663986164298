/* Products with, and solutions of, the sparse triangular matrices of a nearest-neighbour field. */
#ifndef TMCMC_SPATIAL_TRIANGLE_H
#define TMCMC_SPATIAL_TRIANGLE_H

#include "spatial/neighbours.h"

/* A lower triangular matrix M with the pattern of the neighbourhoods of the sites themselves:
 * (M x)[i] = (x[i] - the weighted sum of x at the neighbours of i) / sd[i]. */
typedef struct {
  const neighbourhoods *near;
  double *weights; /* m x n */
  double *sd;
} sparse_triangle;

sparse_triangle triangle_new(const spec *s, const neighbourhoods *near);

static inline double triangle_mean(const sparse_triangle *t, const double *x, int site) {
  const size_t row = (size_t)site * (size_t)t->near->m;
  const double *weights = t->weights + row;
  const int *index = t->near->index + row;
  const int count = count_neighbours(t->near, site);
  double even = 0, odd = 0;
  int j = 0;
  for (; j + 1 < count; j += 2) {
    even += weights[j] * x[index[j]];
    odd += weights[j + 1] * x[index[j + 1]];
  }
  return even + odd + (j < count ? weights[j] * x[index[j]] : 0);
}

/* out = M x, for an `out` that is not x. */
void triangle_times(const sparse_triangle *t, double *out, const double *x);
/* These replace x by M' x, by the solution of M y = x, and by that of M' y = x. */
void triangle_transposed_times(const sparse_triangle *t, double *x);
void triangle_solve(const sparse_triangle *t, double *x);
void triangle_transposed_solve(const sparse_triangle *t, double *x);
/* Writes the diagonal of M' M. */
void triangle_column_squares(const sparse_triangle *t, double *out);

#endif
