#include "latent/term_table.h"

/* A shorter run is not worth a call of the vector routines. */
enum { LEAST_RUN = 12 };

term_table term_table_new(const spec *s, int rows, int columns, int n_weights) {
  term_table t = {0};
  t.coefficient = spec_real_vector(s, "coefficient", &t.n);
  t.row = spec_offsets(s, "row", (size_t)t.n, rows);
  t.column = spec_offsets(s, "column", (size_t)t.n, columns);
  t.weight = spec_offsets(s, "weight", (size_t)t.n, n_weights);
  t.cell = spec_alloc(s, (size_t)t.n + 1, sizeof(int));
  t.start = spec_alloc(s, (size_t)columns + 1, sizeof(int));
  for (int k = 0; k < t.n; k++) {
    t.cell[k] = (double)rows * columns <= MOST_CELLS ? t.column[k] * rows + t.row[k] : 0;
    t.start[t.column[k] + 1]++;
  }
  for (int j = 0; j < columns; j++) {
    t.start[j + 1] += t.start[j];
  }
  return t;
}

/* The last run is empty, and stands at the end. */
void term_table_find_runs(term_table *t, arena *memory) {
  for (int first = 0, k = 1; k <= t->n; k++) {
    if (k == t->n || t->weight[k] != t->weight[first] || t->cell[k] != t->cell[k - 1] + 1) {
      if (k - first >= LEAST_RUN) {
        LIST_ADD(memory, t->runs, (term_run){first, k - first});
      }
      first = k;
    }
  }
  LIST_ADD(memory, t->runs, (term_run){t->n, 0});
}

void term_table_fill(const term_table *t, const simd *ops, const double *weights, double *cells,
                     size_t n) {
  memset(cells, 0, n * sizeof(double));
  const term_run *run = t->runs.at;
  for (int k = 0; k < t->n; k += run++->n) {
    for (; k < run->first; k++) {
      cells[t->cell[k]] += t->coefficient[k] * weights[t->weight[k]];
    }
    if (run->n > 0) {
      ops->subtract_multiple(cells + t->cell[k], t->coefficient + k, -weights[t->weight[k]],
                             run->n);
    }
  }
}

void term_table_reverse(const term_table *t, const simd *ops, const double *by_cells,
                        double *by_weights) {
  const term_run *run = t->runs.at;
  for (int k = 0; k < t->n; k += run++->n) {
    for (; k < run->first; k++) {
      by_weights[t->weight[k]] += t->coefficient[k] * by_cells[t->cell[k]];
    }
    if (run->n > 0) {
      by_weights[t->weight[k]] +=
          ops->sum_products(t->coefficient + k, by_cells + t->cell[k], run->n);
    }
  }
}
