/* Adds up numbers that each belong to a row, a column and a layer of a sparse array. */
#ifndef TMCMC_NUMERICS_SPARSE_SUM_H
#define TMCMC_NUMERICS_SPARSE_SUM_H

#include "numerics/list.h"

typedef struct {
  int row, column, layer;
  double value;
} sparse_entry;

/* Start with all but `memory` zero. */
typedef struct {
  arena *memory;
  LIST(sparse_entry) entries; /* in the order of their first terms */
  int *buckets;               /* a hash table of places in `entries`, each plus one */
  size_t n_buckets;
} sparse_sum;

/* Returns where the total is, until the next call. */
double *sparse_sum_add(sparse_sum *sum, int row, int column, int layer, double value);

#endif
