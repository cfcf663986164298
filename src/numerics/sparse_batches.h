/* The groups of a hierarchy give a sparse factor many small parts with the same pattern. If their
 * columns come first, and each group's kth beside the others', vector operations serve all groups
 * at once. Such neighbouring columns are a *batch*, and their ith entries are stored together. */
#ifndef TMCMC_NUMERICS_SPARSE_BATCHES_H
#define TMCMC_NUMERICS_SPARSE_BATCHES_H

#include "numerics/sparse_cholesky.h"

/* Changes the order of the variables that gave a pattern to one that has as many batches as
 * possible, and a factor of the same size. Returns false if that has none. */
bool order_for_batches(int *order, arena *memory, const sparse_pattern *p);

/* Finds the batches of a pattern that has its rows. */
void find_batches(sparse_pattern *p, arena *memory);

/* Each of these does the batches' part of the function of sparse_cholesky.h with that name. */
bool batches_factorise(const sparse_pattern *p, double *values);
void batches_reverse(const sparse_pattern *p, const double *values, double *slopes);
void batches_subtract_outer(const sparse_pattern *p, double *values, const double *x,
                            const double *y);
void batches_solve(const sparse_pattern *p, const double *values, double *x);
void batches_transposed_solve(const sparse_pattern *p, const double *values, double *x);
void batches_transposed_times(const sparse_pattern *p, const double *values, double *x);

#endif
