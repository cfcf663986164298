#include "numerics/linalg.h"

enum { GROUP_VALUES = GROUP_PATTERNS * PANEL_ROWS };

/* Returns how many columns are stored for the panel that starts at row `top`. The rest are zero. */
static int panel_columns(const panels *a, int top) {
  return a->triangular && a->n - top > PANEL_ROWS ? top + PANEL_ROWS : a->n;
}

static int panel_groups(const panels *a, int top) {
  return (panel_columns(a, top) + GROUP_SIGNS - 1) / GROUP_SIGNS;
}

size_t padded_rows(int n) {
  return ((size_t)n + PANEL_ROWS - 1) / PANEL_ROWS * PANEL_ROWS;
}

static bool is_lower_triangular(const double *matrix, size_t n) {
  for (size_t j = 1; j < n; j++) {
    for (size_t i = 0; i < j; i++) {
      if (matrix[j * n + i] != 0) {
        return false;
      }
    }
  }
  return true;
}

panels panels_new(arena *memory, const double *matrix, int n) {
  panels a = {.n = n, .triangular = is_lower_triangular(matrix, (size_t)n)};
  size_t columns = 0;
  for (int top = 0; top < n; top += PANEL_ROWS) {
    columns += (size_t)panel_columns(&a, top);
  }
  double *packed = a.values = arena_alloc(memory, columns * PANEL_ROWS, sizeof(double));
  for (int top = 0; top < n; top += PANEL_ROWS) {
    for (int j = 0; j < panel_columns(&a, top); j++, packed += PANEL_ROWS) {
      for (int i = top; i < n && i < top + PANEL_ROWS; i++) {
        packed[i - top] = matrix[(size_t)j * (size_t)n + (size_t)i];
      }
    }
  }
  return a;
}

void panels_times(const simd *ops, double *out, const panels *a, const double *v) {
  const double *packed = a->values;
  for (int top = 0; top < a->n; top += PANEL_ROWS) {
    ops->panel_product(out + top, packed, v, panel_columns(a, top));
    packed += (size_t)panel_columns(a, top) * PANEL_ROWS;
  }
}

const double *sign_table_new(arena *memory, const panels *a) {
  size_t groups = 0;
  for (int top = 0; top < a->n; top += PANEL_ROWS) {
    groups += (size_t)panel_groups(a, top);
  }
  double *table = arena_alloc(memory, groups * GROUP_VALUES, sizeof(double));
  double *next = table;
  const double *packed = a->values;
  for (int top = 0; top < a->n; top += PANEL_ROWS) {
    for (int left = panel_columns(a, top); left > 0; left -= GROUP_SIGNS) {
      const int columns = left < GROUP_SIGNS ? left : GROUP_SIGNS;
      for (int pattern = 0; pattern < GROUP_PATTERNS; pattern++, next += PANEL_ROWS) {
        simd_portable.panel_product(next, packed, sign_patterns[pattern], columns);
      }
      packed += (size_t)columns * PANEL_ROWS;
    }
  }
  return table;
}

void sign_table_times(const simd *ops, double *out, const panels *a, const double *table,
                      const uint64_t *signs) {
  for (int top = 0; top < a->n; top += PANEL_ROWS) {
    ops->panel_lookup(out + top, table, signs, panel_groups(a, top));
    table += (size_t)panel_groups(a, top) * GROUP_VALUES;
  }
}
