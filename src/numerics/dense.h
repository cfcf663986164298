/* Factorisations of the small square matrices in translated densities, stored by column as in R.
 * Unlike LAPACK's, they are safe on threads with any BLAS. */
#ifndef TMCMC_NUMERICS_DENSE_H
#define TMCMC_NUMERICS_DENSE_H

#include "numerics/simd.h"

/* Writes the upper triangular R with R'R = a, from the upper triangle of a. Returns false if a is
 * not positive definite. */
bool dense_cholesky(const simd *ops, double *out, const double *a, int n);

/* Solves R x = b or R' x = b in place, for an upper triangular R. */
void dense_solve_upper(const simd *ops, double *b, const double *upper, int n);
void dense_solve_transposed(const simd *ops, double *b, const double *upper, int n);

/* Returns the largest sum of a column's absolute values, or NaN. */
double dense_one_norm(const double *a, int rows);

/* Writes the inverse of a, and returns the reciprocal of its condition number in the 1-norm, which
 * is 0 if a is singular. `pivots` is scratch for n values. */
double dense_inverse(const simd *ops, double *out, const double *a, int n, double *pivots);

/* Called for each column in turn, this replaces a by its LU factors, and writes the row that each
 * step took its pivot from. The diagonal holds the reciprocals of the pivots. These three use plain
 * loops, which are fastest on the few states of a differential equation. */
void dense_lu_column(double *a, int n, int number, double *pivots);

/* Solves A x = b or A' x = b in place, from those factors. */
void dense_lu_solve(double *b, const double *factors, int n, const double *pivots);
void dense_lu_solve_transposed(double *b, const double *factors, int n, const double *pivots);

/* Returns the log of the absolute determinant, and writes its sign. `scratch` holds n * n values.
 */
double dense_log_determinant(const simd *ops, const double *a, int n, double *sign,
                             double *scratch);

#endif
