#include "numerics/sparse_sum.h"

#include <stdint.h>

static inline int *find_bucket(const sparse_sum *sum, int row, int column, int layer) {
  const uint64_t hash = (uint64_t)row * UINT64_C(0x9e3779b97f4a7c15) +
                        (uint64_t)column * UINT64_C(0xc2b2ae3d27d4eb4f) +
                        (uint64_t)layer * UINT64_C(0xd6e8feb86659fd93);
  for (size_t at = hash >> 32;; at++) {
    int *bucket = &sum->buckets[at & (sum->n_buckets - 1)];
    if (*bucket == 0) {
      return bucket;
    }
    const sparse_entry *entry = &sum->entries.at[*bucket - 1];
    if (entry->row == row && entry->column == column && entry->layer == layer) {
      return bucket;
    }
  }
}

static void grow(sparse_sum *sum) {
  sum->n_buckets = sum->n_buckets > 0 ? 2 * sum->n_buckets : 64;
  sum->buckets = arena_alloc(sum->memory, sum->n_buckets, sizeof(int));
  for (int k = 0; k < sum->entries.n; k++) {
    const sparse_entry *entry = &sum->entries.at[k];
    *find_bucket(sum, entry->row, entry->column, entry->layer) = k + 1;
  }
}

double *sparse_sum_add(sparse_sum *sum, int row, int column, int layer, double value) {
  if (2 * (size_t)sum->entries.n >= sum->n_buckets) {
    grow(sum);
  }
  int *bucket = find_bucket(sum, row, column, layer);
  if (*bucket == 0) {
    LIST_ADD(sum->memory, sum->entries, (sparse_entry){row, column, layer, value});
    *bucket = sum->entries.n;
  } else {
    sum->entries.at[*bucket - 1].value += value;
  }
  return &sum->entries.at[*bucket - 1].value;
}
