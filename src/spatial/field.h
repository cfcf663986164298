/* The covariance of a Gaussian field among its sites, over sigma2, as a lower triangular factor L.
 * The field's *innovations* solve L r = S, and are independent under the prior. */
#ifndef TMCMC_SPATIAL_FIELD_H
#define TMCMC_SPATIAL_FIELD_H

#include "numerics/cholesky.h"
#include "spatial/triangle.h"

typedef struct {
  field_shape shape;
  int n;
  bool is_exact;
  cholesky exact;          /* L itself */
  sparse_triangle inverse; /* or the inverse of L, from the nearest neighbours */
  const double *diagonal;
  double log_determinant;
} field_factor;

/* The last two factors are kept, because a chain alternates between its current shape and a
 * proposed one. */
typedef struct {
  field_factor factors[2];
  int recent;
} factor_cache;

typedef struct {
  int n;
  correlation_law law;
  /* A field is exact, or has neighbourhoods, or both: the neighbourhoods then only guide moves. */
  bool is_exact, has_neighbours;
  int n_lags;
  const double *lags;  /* each distinct one */
  const int *lag_of;   /* the index into `lags` of each cell of a packed factor */
  double *correlation; /* at each lag */
  neighbourhoods near;
  factor_cache exact, sparse;
  double *scratch;
} field;

void field_init(field *f, const spec *s, const simd *ops);
/* These return NULL if the covariance is numerically singular. A factor stays valid across one call
 * with another shape. The first gives the field's own, and the second needs neighbourhoods. */
const field_factor *field_factorise(field *f, field_shape shape);
const field_factor *field_factorise_sparse(field *f, field_shape shape);

/* Vectors need room for padded_rows(n) values, and `values` only for n. */
void field_innovations(const field *f, const field_factor *factor, double *r, const double *values);
/* Replaces r by the solution of L' y = r. For innovations, that is the precision times S. */
void field_transposed_solve(const field_factor *factor, double *r);
/* As cholesky_recursion(), but writes the field L r. */
void field_recursion(const field *f, const field_factor *factor, double *values,
                     const double *start, const double *gain);

#endif
