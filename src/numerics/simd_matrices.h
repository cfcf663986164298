/* The products of simd.h between a matrix and a vector, on vectors of WIDTH doubles. */
#include "numerics/simd_arithmetic.h"

/* This many sums at once hide the time that each addition takes. */
enum { CHAINS = 4 };

/* The processor fetches ahead in only a few places at once, so columns are read in such groups. */
enum { STREAMS = 16 };

static void add_short_columns(double *out, bool keeps, matrix_view m, const double *v) {
  for (int i = 0; i < m.rows; i++) {
    double total = keeps ? out[i] : 0;
    for (int j = 0; j < m.columns; j++) {
      total += column_of(m, j)[i] * v[j];
    }
    out[i] = total;
  }
}

/* Vectors of rows overlap at the ends. Those that do are in one block, which reads `out` before it
 * writes. */
ISA static void write_product(double *out, bool keeps, matrix_view m, const double *v) {
  if (m.rows < WIDTH || m.columns == 0) {
    add_short_columns(out, keeps, m, v);
    return;
  }
  const int last = m.rows - WIDTH, overhang = (WIDTH - m.rows % WIDTH) % WIDTH;
  for (int first = 0; first < m.columns; first += STREAMS, keeps = true) {
    const int end = first < m.columns - STREAMS ? first + STREAMS : m.columns;
    for (int i = -overhang; i < m.rows; i += CHAINS * WIDTH) {
      size_t at[CHAINS];
      vec sums[CHAINS];
      UNROLLED for (int k = 0; k < CHAINS; k++) {
        const int row = i + k * WIDTH;
        at[k] = (size_t)(row < 0 ? 0 : row < last ? row : last);
        sums[k] = load(keeps ? out + at[k] : zeros);
      }
      for (int j = first; j < end; j++) {
        UNROLLED for (int k = 0; k < CHAINS; k++) {
          sums[k] += load(column_of(m, j) + at[k]) * v[j];
        }
      }
      UNROLLED for (int k = 0; k < CHAINS; k++) {
        store(out + at[k], sums[k]);
      }
    }
  }
}

static void matrix_times(double *out, const double *matrix, const double *v, int rows,
                         int columns) {
  write_product(out, false, (matrix_view){matrix, rows, columns, rows}, v);
}

/* Goes from the last column to the first, since a product leaves the last in the cache. The last
 * rows come with some that have been counted, which get a weight of zero. */
ISA static void add_chained_columns(double *out, matrix_view m, const double *v) {
  enum { VECS = FEW_LANES / WIDTH };
  static const double is_new[2 * FEW_LANES] = {[FEW_LANES] = 1, 1, 1, 1, 1, 1, 1, 1};
  const int last = m.rows - FEW_LANES, left = (m.rows - 1) % FEW_LANES + 1;
  for (int j = m.columns - 1; j >= 0; j -= CHAINS) {
    const double *columns[CHAINS];
    vec sums[CHAINS][VECS] = {{{0}}};
    UNROLLED for (int c = 0; c < CHAINS; c++) {
      columns[c] = column_of(m, j > c ? j - c : 0);
    }
    for (int i = 0; i < m.rows; i += FEW_LANES) {
      UNROLLED for (int k = 0; k < VECS; k++) {
        const int lane = k * WIDTH, at = (i < last ? i : last) + lane;
        const vec weights = i < last ? load(v + at) : load(v + at) * load(is_new + left + lane);
        UNROLLED for (int c = 0; c < CHAINS; c++) {
          sums[c][k] += load(columns[c] + at) * weights;
        }
      }
    }
    UNROLLED for (int c = 0; c < CHAINS; c++) {
      if (c <= j) {
        const double total = fold_vectors(sums[c], VECS);
        out[j - c] += isnan(total) ? sum_chained_each(columns[c], v, m.rows) : total;
      }
    }
  }
}
