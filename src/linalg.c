#include "linalg.h"

enum { GROUP_VALUES = GROUP_PATTERNS * PANEL_ROWS };

/* Columns that are not zero in the panel that starts at row `top`. */
static int panel_columns(int top, int n) {
  return n - top > PANEL_ROWS ? top + PANEL_ROWS : n;
}

static int panel_groups(int top, int n) {
  return (panel_columns(top, n) + GROUP_SIGNS - 1) / GROUP_SIGNS;
}

size_t padded_rows(int n) {
  return ((size_t)n + PANEL_ROWS - 1) / PANEL_ROWS * PANEL_ROWS;
}

size_t triangle_size(int n) {
  size_t size = 0;
  for (int top = 0; top < n; top += PANEL_ROWS) {
    size += (size_t)panel_columns(top, n) * PANEL_ROWS;
  }
  return size;
}

void triangle_pack(double *packed, const double *lower, int n) {
  for (int top = 0; top < n; top += PANEL_ROWS) {
    const int end = panel_columns(top, n);
    for (int j = 0; j < end; j++, packed += PANEL_ROWS) {
      for (int i = j > top ? j : top; i < end; i++) {
        packed[i - top] = lower[(size_t)j * (size_t)n + (size_t)i];
      }
    }
  }
}

void triangle_times(const simd *ops, double *out, const double *packed, const double *v, int n) {
  for (int top = 0; top < n; top += PANEL_ROWS) {
    ops->panel_product(out + top, packed, v, panel_columns(top, n));
    packed += (size_t)panel_columns(top, n) * PANEL_ROWS;
  }
}

size_t sign_table_size(int n) {
  size_t size = 0;
  for (int top = 0; top < n; top += PANEL_ROWS) {
    size += (size_t)panel_groups(top, n) * GROUP_VALUES;
  }
  return size;
}

void sign_table_fill(double *table, const double *packed, int n) {
  for (int top = 0; top < n; top += PANEL_ROWS) {
    for (int left = panel_columns(top, n); left > 0; left -= GROUP_SIGNS) {
      const int columns = left < GROUP_SIGNS ? left : GROUP_SIGNS;
      for (int pattern = 0; pattern < GROUP_PATTERNS; pattern++, table += PANEL_ROWS) {
        simd_portable.panel_product(table, packed, sign_patterns[pattern], columns);
      }
      packed += (size_t)columns * PANEL_ROWS;
    }
  }
}

void sign_table_times(const simd *ops, double *out, const double *table, const uint64_t *signs,
                      int n) {
  for (int top = 0; top < n; top += PANEL_ROWS) {
    ops->panel_lookup(out + top, table, signs, panel_groups(top, n));
    table += (size_t)panel_groups(top, n) * GROUP_VALUES;
  }
}
