/* The operations of simd.h that build and factorise a field's correlations, on vectors of WIDTH
 * doubles. */
#include "numerics/simd.h"
#include "numerics/simd_decay.h"
#include "numerics/vector_type.h"

ISA static void decay(double *out, const double *x, double rate, int n) {
  int i = 0;
  for (; i <= n - WIDTH; i += WIDTH) {
    const vec exponent = rate * load(x + i);
    vec result;
    DECAY(vec, vec_bits, exponent, result);
    store(out + i, (vec)((vec_bits)result & (vec_bits)(exponent < DECAY_CUTOFF)));
  }
  for (; i < n; i++) {
    out[i] = decay_one(rate * x[i]);
  }
}

/* Does panel_solve() for a tile of 2 * WIDTH rows by SOLVE_COLUMNS columns. At that size the tile
 * and its operands fill 16 vector registers. */
INLINE void solve_tile(double *panel, const double *rows, const double *inverse_diagonal,
                       size_t first, size_t column) {
  vec upper[SOLVE_COLUMNS], lower[SOLVE_COLUMNS];
  double *tile = panel + column * PANEL_ROWS;
  UNROLLED for (size_t c = 0; c < SOLVE_COLUMNS; c++) {
    upper[c] = load(tile + c * PANEL_ROWS);
    lower[c] = load(tile + c * PANEL_ROWS + WIDTH);
  }
  for (size_t k = first * PANEL_ROWS; k < column * PANEL_ROWS; k += PANEL_ROWS) {
    const vec above = load(panel + k), below = load(panel + k + WIDTH);
    UNROLLED for (size_t c = 0; c < SOLVE_COLUMNS; c++) {
      upper[c] -= above * rows[k + c];
      lower[c] -= below * rows[k + c];
    }
  }
  if (inverse_diagonal != NULL) {
    UNROLLED for (size_t c = 0; c < SOLVE_COLUMNS; c++) {
      UNROLLED for (size_t k = 0; k < c; k++) {
        upper[c] -= upper[k] * rows[(column + k) * PANEL_ROWS + c];
        lower[c] -= lower[k] * rows[(column + k) * PANEL_ROWS + c];
      }
      upper[c] *= inverse_diagonal[c];
      lower[c] *= inverse_diagonal[c];
    }
  }
  UNROLLED for (size_t c = 0; c < SOLVE_COLUMNS; c++) {
    store(tile + c * PANEL_ROWS, upper[c]);
    store(tile + c * PANEL_ROWS + WIDTH, lower[c]);
  }
}

ISA static void panel_solve(double *panel, const double *rows, const double *inverse_diagonal,
                            int first, int column) {
  for (int top = 0; top < PANEL_ROWS; top += 2 * WIDTH) {
    solve_tile(panel + top, rows, inverse_diagonal, (size_t)first, (size_t)column);
  }
}
