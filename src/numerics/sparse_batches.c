#include "numerics/sparse_batches.h"

#include <stdlib.h>

/* Fewer groups are not worth the calls of the vector routines. */
enum { LEAST_GROUPS = 12 };

static int entries_of(const sparse_pattern *p, int column) {
  return p->start[column + 1] - p->start[column];
}

/* A *group* begins at a leaf of the elimination tree, and goes up while no other branch joins. */
typedef struct {
  uint64_t hash; /* of its pattern, with its own rows counted from its leaf */
  int leaf, length;
} group;

static int compare_groups(const void *a, const void *b) {
  const group *x = a, *y = b;
  return x->hash != y->hash ? (x->hash < y->hash ? -1 : 1) : x->leaf - y->leaf;
}

static int parent_of(const sparse_pattern *p, int column) {
  return entries_of(p, column) > 0 ? p->row[p->start[column]] : p->n;
}

/* `depth` is zero for any column outside a group, and the group's own are written there. */
static group group_from(const sparse_pattern *p, int leaf, const int *children, int *depth) {
  group g = {.leaf = leaf};
  for (int j = leaf; j == leaf || (j < p->n && children[j] == 1); j = parent_of(p, j)) {
    depth[j] = ++g.length;
  }
  for (int k = 0, j = leaf; k < g.length; k++, j = parent_of(p, j)) {
    for (int at = p->start[j]; at <= p->start[j + 1]; at++) {
      const int row = at < p->start[j + 1] ? p->row[at] : p->n;
      g.hash = (g.hash + (uint64_t)(depth[row] > 0 ? -depth[row] : row + 1)) *
               UINT64_C(0x9e3779b97f4a7c15);
      g.hash ^= g.hash >> 32;
    }
  }
  return g;
}

/* Two patterns with one hash would only cost speed, since find_batches() checks the result. */
bool order_for_batches(int *order, arena *memory, const sparse_pattern *p) {
  const size_t size = (size_t)p->n + 1;
  int *children = arena_alloc(memory, 3 * size, sizeof(int)), *depth = children + size;
  int *before = memcpy(depth + size, order, (size_t)p->n * sizeof(int));
  group *groups = arena_alloc(memory, size, sizeof(group));
  int n_groups = 0, placed = 0;
  for (int j = 0; j < p->n; j++) {
    children[parent_of(p, j)]++;
  }
  for (int j = 0; j < p->n; j++) {
    if (children[j] == 0) {
      groups[n_groups++] = group_from(p, j, children, depth);
    }
  }
  qsort(groups, (size_t)n_groups, sizeof(group), compare_groups);
  for (int first = 0, end = 0; first < n_groups; first = end) {
    while (end < n_groups && groups[end].hash == groups[first].hash &&
           groups[end].length == groups[first].length) {
      end++;
    }
    for (int k = 0; end - first >= LEAST_GROUPS && k < groups[first].length; k++) {
      for (group *g = groups + first; g < groups + end; g++) {
        order[placed++] = before[g->leaf];
        before[g->leaf] = -1;
        g->leaf = parent_of(p, g->leaf);
      }
    }
  }
  const bool has_batches = placed > 0;
  for (int j = 0; j < p->n; j++) {
    if (before[j] >= 0) {
      order[placed++] = before[j];
    }
  }
  return has_batches;
}

/* Whether a column has the rows of one that is `shift` to its left, but with those before `end`
 * shifted too. */
static bool is_shifted(const sparse_pattern *p, int column, int shift, int end) {
  if (column + shift >= p->n || entries_of(p, column + shift) != entries_of(p, column)) {
    return false;
  }
  const int *left = p->row + p->start[column], *right = p->row + p->start[column + shift];
  for (int k = 0; k < entries_of(p, column); k++) {
    if (right[k] != left[k] + (left[k] < end ? shift : 0)) {
      return false;
    }
  }
  return true;
}

/* Returns the number of like groups that begin at a column, or 0, and writes where they end. */
static int count_groups(const sparse_pattern *p, int first, int *end) {
  int n = 1;
  while (is_shifted(p, first, n, 0)) {
    n++;
  }
  *end = first + n;
  if (n == 1) {
    /* Groups of several columns have the first one's parent right after their first batch. */
    n = parent_of(p, first) - first;
    *end = first + n;
    while (*end < p->n && parent_of(p, *end - n) == *end &&
           parent_of(p, *end - n + (n > 1)) == *end + 1) {
      *end += n;
    }
  }
  bool is_batch = n >= LEAST_GROUPS && *end <= p->n;
  for (int j = first; is_batch && j < *end; j++) {
    const int shift = (j - first) % n;
    is_batch = is_shifted(p, j - shift, shift, *end);
    for (int at = p->start[j]; is_batch && shift == 0 && at < p->start[j + 1]; at++) {
      is_batch = p->row[at] >= *end || (p->row[at] - first) % n == 0;
    }
  }
  return is_batch ? n : 0;
}

void find_batches(sparse_pattern *p, arena *memory) {
  int n, end;
  p->batches.at = arena_alloc(memory, 1, sizeof(sparse_batch));
  while (p->n_batched < p->n && (n = count_groups(p, p->n_batched, &end)) > 0) {
    for (; p->n_batched < end; p->n_batched += n) {
      sparse_batch b = {.first = p->n_batched, .n = n, .size = entries_of(p, p->n_batched)};
      b.row = p->row + p->start[b.first];
      while (b.n_own < b.size && b.row[b.n_own] < end) {
        b.n_own++;
      }
      for (int j = b.first; j < b.first + n; j++) {
        p->batch_of[j] = p->batches.n;
      }
      LIST_ADD(memory, p->batches, b);
    }
  }
  for (sparse_batch *b = p->batches.at; b < p->batches.at + p->batches.n; b++) {
    int *product = b->products =
        arena_alloc(memory, (size_t)b->size * ((size_t)b->size + 1) / 2 + 1, sizeof(int));
    for (int s = 0; s < b->size; s++) {
      for (int t = 0; t <= s; t++) {
        *product++ = sparse_index(p, b->row[s], b->row[t]);
      }
    }
  }
}

static operand all_of(const double *values) {
  return (operand){values, true};
}

/* Returns the index of a batch's entries in one of its rows. */
static int strip(const sparse_pattern *p, const sparse_batch *b, int s) {
  return p->start[b->first] + s * b->n;
}

/* Subtracts products from a number of each group's own, or else their sum from a shared one. */
static void subtract_products(const simd *ops, double *to, bool is_own, const double *x,
                              const double *y, int n) {
  if (is_own) {
    ops->add_chained(to, -1, all_of(x), all_of(y), n);
  } else {
    *to -= ops->sum_products(x, y, n);
  }
}

/* Returns a copy of what the numbers were. */
static const double *divide_by_pivots(const sparse_pattern *p, const sparse_batch *b, double *x,
                                      const double *values) {
  memcpy(p->spare, x, (size_t)b->n * sizeof(double));
  p->ops->divide(x, all_of(p->spare), all_of(values + b->first), b->n);
  return p->spare;
}

bool batches_factorise(const sparse_pattern *p, double *values) {
  bool is_definite = true;
  for (const sparse_batch *b = p->batches.at; b < p->batches.at + p->batches.n; b++) {
    for (int j = b->first; j < b->first + b->n; j++) {
      values[j] = safe_pivot(values[j], p->diagonal[j], &is_definite);
    }
    const int *product = b->products;
    for (int s = 0; s < b->size; s++) {
      const double *entries = divide_by_pivots(p, b, values + strip(p, b, s), values);
      for (int t = 0; t <= s; t++) {
        subtract_products(p->ops, values + *product++, t < b->n_own, entries,
                          values + strip(p, b, t), b->n);
      }
    }
  }
  return is_definite;
}

static void reverse_pivots(const sparse_pattern *p, const sparse_batch *b, const double *values,
                           double *slopes) {
  for (int s = 0; s < b->size; s++) {
    const int at = strip(p, b, s);
    p->ops->add_chained(slopes + b->first, -0.5, all_of(values + at), all_of(slopes + at), b->n);
  }
}

/* A pivot's slope takes the mean of its entries' slopes, before and after the products add theirs.
 */
void batches_reverse(const sparse_pattern *p, const double *values, double *slopes) {
  for (int k = p->batches.n - 1; k >= 0; k--) {
    const sparse_batch *b = p->batches.at + k;
    for (int s = 0; s < b->size; s++) {
      divide_by_pivots(p, b, slopes + strip(p, b, s), values);
    }
    reverse_pivots(p, b, values, slopes);
    const int *product = b->products;
    for (int s = 0; s < b->size; s++) {
      for (int t = 0; t <= s; t++) {
        const operand slope = {slopes + *product++, t < b->n_own};
        const int lower = strip(p, b, s), upper = strip(p, b, t);
        p->ops->add_chained(slopes + lower, s == t ? -2 : -1, slope, all_of(values + upper), b->n);
        if (s != t) {
          p->ops->add_chained(slopes + upper, -1, slope, all_of(values + lower), b->n);
        }
      }
    }
    reverse_pivots(p, b, values, slopes);
  }
}

static operand in_row(const sparse_batch *b, int s, const double *x) {
  return (operand){x + b->row[s], s < b->n_own};
}

void batches_subtract_outer(const sparse_pattern *p, double *values, const double *x,
                            const double *y) {
  for (const sparse_batch *b = p->batches.at; b < p->batches.at + p->batches.n; b++) {
    for (int s = 0; s < b->size; s++) {
      p->ops->add_chained(values + strip(p, b, s), -1, in_row(b, s, x), all_of(y + b->first), b->n);
    }
  }
}

void batches_solve(const sparse_pattern *p, const double *values, double *x) {
  for (const sparse_batch *b = p->batches.at; b < p->batches.at + p->batches.n; b++) {
    for (int s = 0; s < b->size; s++) {
      subtract_products(p->ops, x + b->row[s], s < b->n_own, values + strip(p, b, s), x + b->first,
                        b->n);
    }
  }
}

static void add_transposed(const sparse_pattern *p, const sparse_batch *b, const double *values,
                           double sign, double *x) {
  for (int s = 0; s < b->size; s++) {
    p->ops->add_chained(x + b->first, sign, in_row(b, s, x), all_of(values + strip(p, b, s)), b->n);
  }
}

void batches_transposed_solve(const sparse_pattern *p, const double *values, double *x) {
  for (int k = p->batches.n - 1; k >= 0; k--) {
    add_transposed(p, p->batches.at + k, values, -1, x);
  }
}

void batches_transposed_times(const sparse_pattern *p, const double *values, double *x) {
  for (int k = 0; k < p->batches.n; k++) {
    add_transposed(p, p->batches.at + k, values, 1, x);
  }
}
