#include "numerics/sparse_cholesky.h"

#include "numerics/sparse_batches.h"

/* From this length, adjacent rows are worth a call of the vector routines. */
enum { LONG_RUN = 12 };

/* For each row, a linked list of its places left of the diagonal. Links count from 1. */
typedef struct {
  int *first, *next;
  sparse_places places;
} row_lists;

static row_lists list_by_row(arena *memory, int n, sparse_places places) {
  const row_lists lists = {.first = arena_alloc(memory, (size_t)n, sizeof(int)),
                           .next = arena_alloc(memory, (size_t)places.count + 1, sizeof(int)),
                           .places = places};
  for (int e = 0; e < places.count; e++) {
    const int row = places.row[e] > places.column[e] ? places.row[e] : places.column[e];
    lists.next[e + 1] = lists.first[row];
    lists.first[row] = e + 1;
  }
  return lists;
}

/* Writes the columns in which a row of L has entries, and returns their number. They are those on
 * the way from each of the matrix's entries up the elimination tree. Rows must come in
 * order. A `parent` of zero is not yet known. */
static int find_row(const row_lists *lists, int row, int *parent, int *seen, int *columns) {
  int count = 0;
  seen[row] = row;
  for (int e = lists->first[row]; e > 0; e = lists->next[e]) {
    const int other = lists->places.row[e - 1] + lists->places.column[e - 1] - row;
    for (int j = other; seen[j] != row; j = parent[j]) {
      parent[j] = parent[j] > 0 ? parent[j] : row;
      seen[j] = row;
      columns[count++] = j;
    }
  }
  return count;
}

static void forget_batched_entries(const sparse_pattern *p) {
  for (int row = 0, k = 0, kept = 0; row < p->n; row++) {
    for (; k < p->row_start[row + 1]; k++) {
      p->row_value[kept] = p->row_value[k];
      p->row_column[kept] = p->row_column[k];
      kept += p->row_column[k] >= p->n_batched;
    }
    p->row_start[row + 1] = kept;
  }
}

/* Fewer full columns are not worth their copies. With more, the square would leave the cache. */
enum { FEWEST_FULL = 16, MOST_FULL = 1000 };

static void find_full_columns(sparse_pattern *p, arena *memory) {
  int full = 0;
  while (full < p->n - p->n_batched && full < MOST_FULL &&
         p->start[p->n - full] - p->start[p->n - full - 1] == full) {
    full++;
  }
  full = full >= FEWEST_FULL ? full : 0;
  p->first_full = p->n - full;
  p->square = arena_alloc(memory, (size_t)full * (size_t)full, sizeof(double));
}

bool sparse_pattern_init(sparse_pattern *p, arena *memory, int n, sparse_places places, int most,
                         const simd *ops) {
  const size_t size = (size_t)n + 1;
  const row_lists lists = list_by_row(memory, n, places);
  int *parent = arena_alloc(memory, size, sizeof(int)),
      *seen = arena_alloc(memory, size, sizeof(int));
  int *columns = arena_alloc(memory, size, sizeof(int)),
      *filled = arena_alloc(memory, size, sizeof(int));
  *p = (sparse_pattern){.n = n,
                        .ops = ops,
                        .start = arena_alloc(memory, size, sizeof(int)),
                        .row_start = arena_alloc(memory, size, sizeof(int)),
                        .batch_of = arena_alloc(memory, size, sizeof(int)),
                        .work = arena_alloc(memory, size, sizeof(double)),
                        .spare = arena_alloc(memory, size, sizeof(double)),
                        .diagonal = arena_alloc(memory, size, sizeof(double))};
  for (int row = 0; row < n; row++) {
    const int count = find_row(&lists, row, parent, seen, columns);
    if (count > most - p->row_start[row]) {
      return false;
    }
    p->row_start[row + 1] = p->row_start[row] + count;
    for (int k = 0; k < count; k++) {
      p->products += ++filled[columns[k]];
    }
  }
  p->start[0] = n;
  for (int j = 0; j < n; j++) {
    p->start[j + 1] = p->start[j] + filled[j];
    filled[j] = p->start[j];
  }
  p->row = arena_alloc(memory, (size_t)sparse_size(p), sizeof(int));
  p->row_value = arena_alloc(memory, (size_t)p->row_start[n] + 1, sizeof(int));
  p->row_column = arena_alloc(memory, (size_t)p->row_start[n] + 1, sizeof(int));
  for (int row = 0; row < n; row++) {
    find_row(&lists, row, parent, seen, p->row_column + p->row_start[row]);
    for (int k = p->row_start[row]; k < p->row_start[row + 1]; k++) {
      p->row_value[k] = filled[p->row_column[k]]++;
      p->row[p->row_value[k]] = row;
    }
  }
  find_batches(p, memory);
  forget_batched_entries(p);
  find_full_columns(p, memory);
  return true;
}

/* Returns the index among the values of a column's entry, which has the row p->row[at]. */
static int stored_at(const sparse_pattern *p, int column, int at) {
  if (column >= p->n_batched) {
    return at;
  }
  const sparse_batch *b = p->batches.at + p->batch_of[column];
  return p->start[b->first] + (at - p->start[column]) * b->n + column - b->first;
}

int sparse_index(const sparse_pattern *p, int row, int column) {
  if (row == column) {
    return row;
  }
  const int left = row < column ? row : column, below = row + column - left;
  int low = p->start[left], high = p->start[left + 1] - 1;
  while (low < high) {
    const int middle = low + (high - low) / 2;
    *(p->row[middle] < below ? &low : &high) = middle + (p->row[middle] < below);
  }
  return stored_at(p, left, low);
}

static inline bool is_long_run(const int *row, int from, int to) {
  return to - from >= LONG_RUN && row[to - 1] - row[from] == to - 1 - from;
}

/* Subtracts from x a multiple of the part of a column that lies between two indices. */
static inline void subtract_column(const sparse_pattern *p, const double *values, int from, int to,
                                   double factor, double *restrict x) {
  const int *row = p->row;
  if (is_long_run(row, from, to)) {
    p->ops->subtract_multiple(x + row[from], values + from, factor, to - from);
    return;
  }
  for (int at = from; at < to; at++) {
    x[row[at]] -= factor * values[at];
  }
}

static inline double column_times(const sparse_pattern *p, const double *values, int j,
                                  const double *x) {
  const int *row = p->row, from = p->start[j], to = p->start[j + 1];
  if (is_long_run(row, from, to)) {
    return p->ops->sum_products(values + from, x + row[from], to - from);
  }
  /* The nearest row comes last, because a solution has only just found its value. */
  double total = 0;
  for (int at = to - 1; at >= from; at--) {
    total += values[at] * x[row[at]];
  }
  return total;
}

static void add_to_column(const sparse_pattern *p, double *values, int column, const double *x,
                          double factor) {
  const int *row = p->row, from = p->start[column], to = p->start[column + 1];
  if (column >= p->n_batched && is_long_run(row, from, to)) {
    p->ops->subtract_multiple(values + from, x + row[from], -factor, to - from);
    return;
  }
  for (int at = from; at < to; at++) {
    values[stored_at(p, column, at)] += factor * x[row[at]];
  }
}

void sparse_add_square(const sparse_pattern *p, double *values, int column, const double *x,
                       double factor) {
  const double share = factor * x[column];
  values[column] += share * x[column];
  add_to_column(p, values, column, x, share);
}

void sparse_subtract_outer(const sparse_pattern *p, double *values, const double *x,
                           const double *y) {
  batches_subtract_outer(p, values, x, y);
  for (int j = p->n_batched; j < p->n; j++) {
    add_to_column(p, values, j, x, -y[j]);
  }
}

/* Each column collects what the earlier ones contribute to it. */
/* Adds to `work` what the full columns before it pass to column j, and to its pivot. Returns false,
 * with nothing done, if so many of them pass nothing that it is quicker to skip those. */
static bool subtract_full_columns(const sparse_pattern *p, const double *values, int j,
                                  double *pivot) {
  const int size = p->n - p->first_full, before = j - p->first_full;
  const matrix_view rows = {p->square + (before > 0 ? before : 0), p->n - j, before, size};
  int zeros = 0;
  for (int c = 0; c < before; c++) {
    p->spare[c] = -*column_of(rows, c) * values[p->first_full + c];
    zeros += p->spare[c] == 0;
  }
  if (2 * zeros >= before) {
    return false;
  }
  p->ops->write_product(p->work + j, true, rows, p->spare);
  *pivot += p->work[j];
  p->work[j] = 0;
  return true;
}

bool sparse_factorise(const sparse_pattern *p, double *values) {
  double *work = p->work;
  memcpy(p->diagonal, values, (size_t)p->n * sizeof(double));
  bool is_definite = batches_factorise(p, values);
  for (int j = p->n_batched; j < p->n; j++) {
    double pivot = values[j];
    const int done_from = subtract_full_columns(p, values, j, &pivot) ? p->first_full : j;
    for (int k = p->row_start[j]; k < p->row_start[j + 1]; k++) {
      const int at = p->row_value[k], column = p->row_column[k];
      /* An indicator that is off empties its coefficient's row. */
      if (column >= done_from || values[at] == 0) {
        continue;
      }
      const double factor = values[at] * values[column];
      pivot -= factor * values[at];
      subtract_column(p, values, at + 1, p->start[column + 1], factor, work);
    }
    values[j] = safe_pivot(pivot, p->diagonal[j], &is_definite);
    const double inverse = 1 / values[j];
    for (int at = p->start[j]; at < p->start[j + 1]; at++) {
      values[at] = (values[at] + work[p->row[at]]) * inverse;
      work[p->row[at]] = 0;
    }
    if (j >= p->first_full) {
      const size_t size = (size_t)(p->n - p->first_full), c = (size_t)(j - p->first_full);
      memcpy(p->square + c * size + c + 1, values + p->start[j], (size - c - 1) * sizeof(double));
    }
  }
  return is_definite;
}

/* Undoes sparse_factorise(), column by column. */
void sparse_reverse(const sparse_pattern *p, const double *values, double *slopes) {
  double *work = p->work;
  for (int j = p->n - 1; j >= p->n_batched; j--) {
    const double inverse = 1 / values[j];
    for (int at = p->start[j]; at < p->start[j + 1]; at++) {
      work[p->row[at]] = slopes[at] *= inverse;
      slopes[j] -= slopes[at] * values[at];
    }
    for (int k = p->row_start[j]; k < p->row_start[j + 1]; k++) {
      const int at = p->row_value[k], column = p->row_column[k], end = p->start[column + 1];
      const double factor = values[at] * values[column];
      double total = 0;
      if (is_long_run(p->row, at + 1, end)) {
        const double *below = work + p->row[at + 1];
        total = p->ops->sum_products(values + at + 1, below, end - at - 1);
        p->ops->subtract_multiple(slopes + at + 1, below, factor, end - at - 1);
      } else {
        for (int lower = at + 1; lower < end; lower++) {
          total += work[p->row[lower]] * values[lower];
          slopes[lower] -= work[p->row[lower]] * factor;
        }
      }
      slopes[at] -= (total + 2 * slopes[j] * values[at]) * values[column];
      slopes[column] -= (total + slopes[j] * values[at]) * values[at];
    }
    for (int at = p->start[j]; at < p->start[j + 1]; at++) {
      work[p->row[at]] = 0;
    }
  }
  batches_reverse(p, values, slopes);
}

void sparse_solve(const sparse_pattern *p, const double *values, double *x) {
  batches_solve(p, values, x);
  for (int j = p->n_batched; j < p->n; j++) {
    subtract_column(p, values, p->start[j], p->start[j + 1], x[j], x);
  }
}

void sparse_transposed_solve(const sparse_pattern *p, const double *values, double *x) {
  for (int j = p->n - 1; j >= p->n_batched; j--) {
    x[j] -= column_times(p, values, j, x);
  }
  batches_transposed_solve(p, values, x);
}

void sparse_transposed_times(const sparse_pattern *p, const double *values, double *x) {
  batches_transposed_times(p, values, x);
  for (int j = p->n_batched; j < p->n; j++) {
    x[j] += column_times(p, values, j, x);
  }
}
