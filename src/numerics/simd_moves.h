/* The operations of simd.h that the moves use, on vectors of WIDTH doubles. */
#include <string.h>

#include "numerics/simd.h"
#include "numerics/vector_type.h"

enum { PANEL_VECS = PANEL_ROWS / WIDTH, GROUP_VECS = 4 / WIDTH };

INLINE void add_signed_group(double *y, const double *x, double step, const double *sd,
                             uint64_t bits, size_t start) {
  const double *pattern = sign_patterns[bits % GROUP_PATTERNS];
  UNROLLED for (size_t k = 0; k < GROUP_SIGNS; k += WIDTH) {
    const size_t i = start + k;
    const vec sign = load(pattern + k);
    store(y + i, load(x + i) + (sd != NULL ? step * load(sd + i) * sign : step * sign));
  }
}

INLINE void add_signed_body(double *y, const double *x, double step, const double *sd,
                            const uint64_t *signs, size_t n) {
  size_t i = 0;
  for (; i + 64 <= n; i += 64) {
    const uint64_t bits = signs[i / 64];
    UNROLLED for (size_t k = 0; k < 64; k += GROUP_SIGNS) {
      add_signed_group(y, x, step, sd, bits >> k, i + k);
    }
  }
  uint64_t bits = i < n ? signs[i / 64] : 0;
  for (; i + GROUP_SIGNS <= n; i += GROUP_SIGNS, bits >>= GROUP_SIGNS) {
    add_signed_group(y, x, step, sd, bits, i);
  }
  for (; i < n; i++, bits >>= 1) {
    y[i] = x[i] + (sd != NULL ? step * sd[i] : step) * sign_patterns[bits & 1][0];
  }
}

/* Inlines the body twice, with and without sd, so that neither copy tests sd inside its loop. */
ISA static void add_signed(double *y, const double *x, double step, const double *sd,
                           const uint64_t *signs, int n) {
  if (sd == NULL) {
    add_signed_body(y, x, step, NULL, signs, (size_t)n);
  } else {
    add_signed_body(y, x, step, sd, signs, (size_t)n);
  }
}

ISA static void add_scaled(double *y, const double *x, double step, const double *sd,
                           const double *v, int n) {
  int i = 0;
  for (; i <= n - WIDTH; i += WIDTH) {
    const vec direction = load(v + i);
    store(y + i, load(x + i) + (sd != NULL ? step * load(sd + i) * direction : step * direction));
  }
  for (; i < n; i++) {
    y[i] = x[i] + (sd != NULL ? step * sd[i] : step) * v[i];
  }
}

ISA static void standardise(double *out, const double *x, const double *centre,
                            const double *weight, int n) {
  int i = 0;
  for (; i <= n - WIDTH; i += WIDTH) {
    store(out + i, (load(x + i) - load(centre + i)) * load(weight + i));
  }
  for (; i < n; i++) {
    out[i] = (x[i] - centre[i]) * weight[i];
  }
}

/* Returns (y - x)^2 for the vector at index i, and copies that part of y to x. If x is NULL,
 * returns y^2. */
INLINE vec take_square(double *x, const double *y, size_t i) {
  const vec value = load(y + i);
  if (x == NULL) {
    return value * value;
  }
  const vec gap = value - load(x + i);
  store(x + i, value);
  return gap * gap;
}

INLINE double take_squares(double *x, const double *y, size_t n) {
  vec partial[SUM_VECS];
  UNROLLED for (size_t k = 0; k < SUM_VECS; k++) {
    partial[k] = (vec){0};
  }
  size_t i = 0;
  for (; i + SUM_LANES <= n; i += SUM_LANES) {
    UNROLLED for (size_t k = 0; k < SUM_VECS; k++) {
      partial[k] += take_square(x, y, i + k * WIDTH);
    }
  }
  for (; i + 4 <= n; i += 4) {
    UNROLLED for (size_t k = 0; k < GROUP_VECS; k++) {
      partial[k] += take_square(x, y, i + k * WIDTH);
    }
  }
  double sum = i > 0 ? fold_lanes(partial) : 0;
  for (; i < n; i++) {
    const double gap = x != NULL ? y[i] - x[i] : y[i];
    sum += gap * gap;
    if (x != NULL) {
      x[i] = y[i];
    }
  }
  return sum;
}

ISA static double sum_squares(const double *x, int n) {
  return take_squares(NULL, x, (size_t)n);
}

ISA __attribute__((nonnull)) static double copy_with_distance(double *x, const double *y, int n) {
  return take_squares(x, y, (size_t)n);
}

INLINE void add_column(vec *sum, const double *column, double weight) {
  UNROLLED for (size_t k = 0; k < PANEL_VECS; k++) {
    sum[k] += load(column + k * WIDTH) * weight;
  }
}

INLINE void store_panel(double *out, const vec *sum) {
  UNROLLED for (size_t k = 0; k < PANEL_VECS; k++) {
    store(out + k * WIDTH, sum[k]);
  }
}

ISA static void panel_product(double *out, const double *panel, const double *v, int columns) {
  vec sum[PANEL_VECS] = {{0}};
  for (int j = 0; j < columns; j++, panel += PANEL_ROWS) {
    add_column(sum, panel, v[j]);
  }
  store_panel(out, sum);
}

ISA static void panel_lookup(double *out, const double *table, const uint64_t *signs, int groups) {
  vec sum[PANEL_VECS] = {{0}};
  for (size_t g = 0; g < (size_t)groups; g++) {
    add_column(sum, table + (g * GROUP_PATTERNS + pattern_at(signs, g)) * PANEL_ROWS, 1);
  }
  store_panel(out, sum);
}
