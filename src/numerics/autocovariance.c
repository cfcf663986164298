#include "numerics/autocovariance.h"

#include <math.h>
#include <stdbool.h>

#include "numerics/special.h"

typedef struct {
  double re, im;
} complex_pair;

static complex_pair multiply(complex_pair a, complex_pair b) {
  return (complex_pair){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/* Computes the Fourier transform in place. The result is in bit-reversed order, so the odd
 * frequencies are its second half. */
static void transform(complex_pair *z, size_t n, const complex_pair *roots) {
  for (size_t half = n / 2; half > 0; half /= 2) {
    for (complex_pair *a = z; a < z + n; a += 2 * half) {
      for (size_t i = 0; i < half; i++) {
        const complex_pair gap = {a[i].re - a[half + i].re, a[i].im - a[half + i].im};
        a[i] = (complex_pair){a[i].re + a[half + i].re, a[i].im + a[half + i].im};
        a[half + i] = multiply(gap, roots[half + i]);
      }
    }
  }
}

/* Inverts transform(), except that the result is n times too large. */
static void transform_back(complex_pair *z, size_t n, const complex_pair *roots) {
  for (size_t half = 1; half < n; half *= 2) {
    for (complex_pair *a = z; a < z + n; a += 2 * half) {
      for (size_t i = 0; i < half; i++) {
        const complex_pair b =
            multiply(a[half + i], (complex_pair){roots[half + i].re, -roots[half + i].im});
        a[half + i] = (complex_pair){a[i].re - b.re, a[i].im - b.im};
        a[i] = (complex_pair){a[i].re + b.re, a[i].im + b.im};
      }
    }
  }
}

static double value_at(const series *x, int column, size_t row) {
  return x->values[(size_t)column * (size_t)x->rows + row];
}

/* Loads a centred, zero-padded block of two columns, as real and imaginary parts. One transform
 * serves both: the real part of the complex autocovariance is the sum of the two columns' own. */
static void load_block(complex_pair *z, size_t block, const series *x, const double *means,
                       int column, size_t start) {
  const size_t left = (size_t)x->rows - start, filled = left < block ? left : block;
  const bool has_second = column + 1 < x->columns;
  for (size_t i = 0; i < filled; i++) {
    z[i].re = value_at(x, column, start + i) - means[column];
    z[i].im = has_second ? value_at(x, column + 1, start + i) - means[column + 1] : 0;
  }
  for (size_t i = filled; i < 2 * block; i++) {
    z[i] = (complex_pair){0, 0};
  }
}

static double column_mean(const series *x, int column) {
  const double origin = value_at(x, column, 0);
  double sum = 0;
  for (size_t i = 0; i < (size_t)x->rows; i++) {
    sum += value_at(x, column, i) - origin;
  }
  return origin + sum / x->rows;
}

static size_t block_for(int lags) {
  size_t block = 1;
  while (block < (size_t)lags) {
    block *= 2;
  }
  return block;
}

size_t autocovariance_bytes(int lags) {
  return 8 * block_for(lags) * sizeof(complex_pair);
}

void autocovariance(void *room, const series *x, double *means, double *out, int lags) {
  const size_t block = block_for(lags), n = 2 * block;
  complex_pair *roots = room, *total = roots + n, *now = total + n, *last = now + n;
  for (size_t half = 1; half < n; half *= 2) {
    for (size_t i = 0; i < half; i++) {
      roots[half + i] = (complex_pair){cos(PI_VALUE * (double)i / (double)half),
                                       -sin(PI_VALUE * (double)i / (double)half)};
    }
  }
  for (int j = 0; j < x->columns; j++) {
    means[j] = column_mean(x, j);
  }
  for (int j = 0; j < x->columns; j += 2) {
    for (size_t start = 0; start < (size_t)x->rows; start += block) {
      load_block(now, block, x, means, j, start);
      transform(now, n, roots);
      /* Add the block's cross-spectrum with itself and with the previous block. That block lies
       * n / 2 earlier, a shift that negates its odd frequencies. */
      for (size_t i = 0; i < n; i++) {
        const double sign = start == 0 ? 0 : i < block ? 1 : -1;
        const complex_pair product = multiply(
            now[i], (complex_pair){now[i].re + sign * last[i].re, -now[i].im - sign * last[i].im});
        total[i] = (complex_pair){total[i].re + product.re, total[i].im + product.im};
        last[i] = now[i];
      }
    }
  }
  transform_back(total, n, roots);
  for (int lag = 0; lag < lags; lag++) {
    out[lag] = total[lag].re / (double)n / x->rows / x->columns;
  }
}
