/* The operations of simd.h in scalar C: the reference for the vector paths. */
#include <string.h>

#include "simd.h"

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

/* A NULL origin is zero. */
static double squared_distance(const double *x, const double *origin, int n) {
  double partial[SUM_LANES] = {0};
  const int grouped = n - n % 4;
  const int in_full_rounds = n - n % SUM_LANES;
  for (int i = 0; i < grouped; i++) {
    const double gap = origin != NULL ? x[i] - origin[i] : x[i];
    partial[i % (i < in_full_rounds ? SUM_LANES : 4)] += gap * gap;
  }
  for (int half = SUM_LANES / 2; half > 0; half /= 2) {
    for (int i = 0; i < half; i++) {
      partial[i] += partial[i + half];
    }
  }
  for (int i = grouped; i < n; i++) {
    const double gap = origin != NULL ? x[i] - origin[i] : x[i];
    partial[0] += gap * gap;
  }
  return partial[0];
}

static double sum_squares(const double *x, int n) {
  return squared_distance(x, NULL, n);
}

static double move_to(double *x, const double *y, int n) {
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

const simd simd_portable = {"portable",  add_signed, add_scaled,    standardise,
                            sum_squares, move_to,    panel_product, panel_lookup};
