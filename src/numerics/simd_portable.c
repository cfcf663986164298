/* The operations of simd.h in scalar C: the reference for the vector paths. */
#include <string.h>

#include "numerics/simd.h"
#include "numerics/simd_decay.h"

static void add_signed(double *y, const double *x, double step, const double *sd,
                       const uint64_t *signs, int n) {
  for (int i = 0; i < n; i++) {
    y[i] = x[i] + (sd != NULL ? step * sd[i] : step) * sign_at(signs, (unsigned)i);
  }
}

static void add_scaled(double *y, const double *x, double step, const double *sd, const double *v,
                       int n) {
  for (int i = 0; i < n; i++) {
    y[i] = x[i] + (sd != NULL ? step * sd[i] : step) * v[i];
  }
}

static void standardise(double *out, const double *x, const double *centre, const double *weight,
                        int n) {
  for (int i = 0; i < n; i++) {
    out[i] = (x[i] - centre[i]) * weight[i];
  }
}

static double fold(double *partial, int lanes) {
  for (int half = lanes / 2; half > 0; half /= 2) {
    for (int i = 0; i < half; i++) {
      partial[i] += partial[i + half];
    }
  }
  return partial[0];
}

/* Returns the squared distance of x from `origin`, or from zero if `origin` is NULL. */
static double squared_distance(const double *x, const double *origin, int n) {
  double partial[SUM_LANES] = {0};
  const int grouped = n - n % 4;
  const int in_full_rounds = n - n % SUM_LANES;
  for (int i = 0; i < grouped; i++) {
    const double gap = origin != NULL ? x[i] - origin[i] : x[i];
    partial[i % (i < in_full_rounds ? SUM_LANES : 4)] += gap * gap;
  }
  fold(partial, SUM_LANES);
  for (int i = grouped; i < n; i++) {
    const double gap = origin != NULL ? x[i] - origin[i] : x[i];
    partial[0] += gap * gap;
  }
  return partial[0];
}

static double sum_squares(const double *x, int n) {
  return squared_distance(x, NULL, n);
}

static double copy_with_distance(double *x, const double *y, int n) {
  const double jump = squared_distance(y, x, n);
  memcpy(x, y, (size_t)n * sizeof(double));
  return jump;
}

static void panel_product(double *out, const double *panel, const double *v, int columns) {
  memset(out, 0, PANEL_ROWS * sizeof(double));
  for (int j = 0; j < columns; j++, panel += PANEL_ROWS) {
    for (int i = 0; i < PANEL_ROWS; i++) {
      out[i] += panel[i] * v[j];
    }
  }
}

static void panel_lookup(double *out, const double *table, const uint64_t *signs, int groups) {
  memset(out, 0, PANEL_ROWS * sizeof(double));
  for (size_t g = 0; g < (size_t)groups; g++) {
    const double *column = table + (g * GROUP_PATTERNS + pattern_at(signs, g)) * PANEL_ROWS;
    for (int i = 0; i < PANEL_ROWS; i++) {
      out[i] += column[i];
    }
  }
}

static double dot(const double *x, const double *y, int n) {
  double partial[DOT_LANES] = {0}, rest = 0;
  for (int i = 0; i < n; i++) {
    *(i < n - n % DOT_LANES ? &partial[i % DOT_LANES] : &rest) += x[i] * y[i];
  }
  return fold(partial, DOT_LANES) + rest;
}

static void decay(double *out, const double *x, double rate, int n) {
  for (int i = 0; i < n; i++) {
    out[i] = decay_one(rate * x[i]);
  }
}

static void panel_solve(double *panel, const double *rows, const double *inverse_diagonal,
                        int first, int column) {
  for (size_t c = 0; c < SOLVE_COLUMNS; c++) {
    double *target = panel + ((size_t)column + c) * PANEL_ROWS;
    const size_t end = (size_t)column + (inverse_diagonal != NULL ? c : 0);
    for (size_t k = (size_t)first; k < end; k++) {
      for (size_t i = 0; i < PANEL_ROWS; i++) {
        target[i] -= panel[k * PANEL_ROWS + i] * rows[k * PANEL_ROWS + c];
      }
    }
    for (size_t i = 0; inverse_diagonal != NULL && i < PANEL_ROWS; i++) {
      target[i] *= inverse_diagonal[c];
    }
  }
}

const simd simd_portable = {
    "portable",    add_signed,   add_scaled, standardise, sum_squares, copy_with_distance,
    panel_product, panel_lookup, dot,        decay,       panel_solve, &math_portable};
