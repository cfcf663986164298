#include "numerics/dense.h"

#include <math.h>
#include <string.h>

void dense_solve_transposed(const simd *ops, double *b, const double *upper, int n) {
  for (int i = 0; i < n; i++) {
    const double *column = upper + (size_t)i * (size_t)n;
    b[i] = (b[i] - ops->sum_products(column, b, i)) / column[i];
  }
}

/* Meanwhile the lower triangle holds minus the transpose, so that each row of the factor takes one
 * product. */
bool dense_cholesky(const simd *ops, double *out, const double *a, int n) {
  const size_t size = (size_t)n;
  for (size_t j = 0; j < size; j++) {
    double *row = out + j * size + j;
    const size_t left = size - j;
    for (size_t c = 0; c < left; c++) {
      row[c] = a[(j + c) * size + j];
    }
    ops->write_product(row, true, (matrix_view){out + j, (int)left, (int)j, n}, out + j * size);
    if (!(row[0] > 0)) {
      memset(out, 0, size * size * sizeof(double));
      return false;
    }
    const double root = row[0] = sqrt(row[0]);
    for (size_t c = 1; c < left; c++) {
      row[c] = -(row[c * size] = row[c] / root);
    }
  }
  for (size_t j = 0; j + 1 < size; j++) {
    memset(out + j * size + j + 1, 0, (size - j - 1) * sizeof(double));
  }
  return true;
}

void dense_solve_upper(const simd *ops, double *b, const double *upper, int n) {
  for (size_t j = (size_t)n; j-- > 0;) {
    const double *column = upper + j * (size_t)n;
    b[j] /= column[j];
    ops->subtract_multiple(b, column, b[j], (int)j);
  }
}

static void swap_values(double *a, double *b, size_t n, size_t stride) {
  for (size_t i = 0; i < n * stride; i += stride) {
    const double kept = a[i];
    a[i] = b[i];
    b[i] = kept;
  }
}

/* Swaps the largest remaining element of column j onto the diagonal, and returns its old row. */
static size_t pivot_rows(double *a, size_t n, size_t j) {
  size_t best = j;
  for (size_t i = j + 1; i < n; i++) {
    best = fabs(a[j * n + i]) > fabs(a[j * n + best]) ? i : best;
  }
  swap_values(a + j, a + best, n, n);
  return best;
}

double dense_one_norm(const double *a, int rows) {
  const size_t n = (size_t)rows;
  double largest = 0;
  for (size_t j = 0; j < n; j++) {
    double sum = 0;
    for (size_t i = 0; i < n; i++) {
      sum += fabs(a[j * n + i]);
    }
    largest = sum > largest || isnan(sum) ? sum : largest;
  }
  return largest;
}

/* Gauss-Jordan elimination, in which each finished column gives way to a column of the inverse. */
double dense_inverse(const simd *ops, double *out, const double *a, int n, double *pivots) {
  const size_t size = (size_t)n;
  memcpy(out, a, size * size * sizeof(double));
  for (size_t j = 0; j < size; j++) {
    pivots[j] = (double)pivot_rows(out, size, j);
    double *column = out + j * size;
    const double pivot = column[j];
    if (pivot == 0) {
      return 0;
    }
    for (size_t k = 0; k < size; k++) {
      if (k != j) {
        const double scaled = out[k * size + j] / pivot;
        ops->subtract_multiple(out + k * size, column, scaled, n);
        out[k * size + j] = scaled;
      }
    }
    for (size_t i = 0; i < size; i++) {
      column[i] = (i == j ? 1 : -column[i]) / pivot;
    }
  }
  for (size_t j = size; j-- > 0;) {
    swap_values(out + j * size, out + (size_t)pivots[j] * size, size, 1);
  }
  return 1 / dense_one_norm(a, n) / dense_one_norm(out, n);
}

void dense_lu_column(double *a, int n, int number, double *pivots) {
  const size_t size = (size_t)n, j = (size_t)number;
  pivots[j] = (double)pivot_rows(a, size, j);
  double *column = a + j * size;
  column[j] = 1 / column[j];
  for (size_t i = j + 1; i < size; i++) {
    column[i] *= column[j];
  }
  for (double *later = column + size; later < a + size * size; later += size) {
    for (size_t i = j + 1; i < size && later[j] != 0; i++) {
      later[i] -= column[i] * later[j];
    }
  }
}

void dense_lu_solve(double *b, const double *factors, int n, const double *pivots) {
  const size_t size = (size_t)n;
  for (int j = 0; j < n; j++) {
    swap_values(b + j, b + (int)pivots[j], 1, 1);
  }
  for (size_t i = 1; i < size; i++) {
    double rest = b[i];
    for (size_t j = 0; j < i; j++) {
      rest -= factors[j * size + i] * b[j];
    }
    b[i] = rest;
  }
  for (size_t i = size; i-- > 0;) {
    double rest = b[i];
    for (size_t j = size - 1; j > i; j--) {
      rest -= factors[j * size + i] * b[j];
    }
    b[i] = rest * factors[i * size + i];
  }
}

void dense_lu_solve_transposed(double *b, const double *factors, int n, const double *pivots) {
  const size_t size = (size_t)n;
  for (size_t j = 0; j < size; j++) {
    double rest = b[j];
    for (size_t i = 0; i < j; i++) {
      rest -= factors[j * size + i] * b[i];
    }
    b[j] = rest * factors[j * size + j];
  }
  for (size_t j = size; j-- > 0;) {
    double rest = b[j];
    for (size_t i = size - 1; i > j; i--) {
      rest -= factors[j * size + i] * b[i];
    }
    b[j] = rest;
  }
  for (int j = n - 1; j >= 0; j--) {
    swap_values(b + j, b + (int)pivots[j], 1, 1);
  }
}

double dense_log_determinant(const simd *ops, const double *a, int n, double *sign,
                             double *scratch) {
  const size_t size = (size_t)n;
  memcpy(scratch, a, size * size * sizeof(double));
  double modulus = 0;
  *sign = 1;
  for (size_t j = 0; j < size; j++) {
    const bool swapped = pivot_rows(scratch, size, j) != j;
    const double *below = scratch + j * size + j + 1, pivot = below[-1];
    if (pivot == 0) {
      *sign = 1;
      return -INFINITY;
    }
    modulus += log(fabs(pivot));
    *sign = swapped != (pivot < 0) ? -*sign : *sign;
    for (size_t k = j + 1; k < size; k++) {
      ops->subtract_multiple(scratch + k * size + j + 1, below, scratch[k * size + j] / pivot,
                             (int)(size - j - 1));
    }
  }
  return modulus;
}
