#include "spatial/triangle.h"

sparse_triangle triangle_new(const spec *s, const neighbourhoods *near) {
  const size_t n = (size_t)near->n;
  return (sparse_triangle){.near = near,
                           .weights = spec_alloc(s, n * (size_t)near->m, sizeof(double)),
                           .sd = spec_alloc(s, n, sizeof(double))};
}

static inline void add_to_neighbours(const sparse_triangle *t, double *x, int site, double amount) {
  const size_t row = (size_t)site * (size_t)t->near->m;
  const double *weights = t->weights + row;
  const int *index = t->near->index + row, count = count_neighbours(t->near, site);
  for (int j = 0; j < count; j++) {
    x[index[j]] += weights[j] * amount;
  }
}

void triangle_times(const sparse_triangle *t, double *out, const double *x) {
  for (int i = 0; i < t->near->n; i++) {
    out[i] = (x[i] - triangle_mean(t, x, i)) / t->sd[i];
  }
}

void triangle_transposed_times(const sparse_triangle *t, double *x) {
  for (int i = 0; i < t->near->n; i++) {
    x[i] /= t->sd[i];
    add_to_neighbours(t, x, i, -x[i]);
  }
}

void triangle_solve(const sparse_triangle *t, double *x) {
  for (int i = 0; i < t->near->n; i++) {
    x[i] = triangle_mean(t, x, i) + t->sd[i] * x[i];
  }
}

void triangle_transposed_solve(const sparse_triangle *t, double *x) {
  for (int i = t->near->n - 1; i >= 0; i--) {
    add_to_neighbours(t, x, i, x[i]);
    x[i] *= t->sd[i];
  }
}

void triangle_column_squares(const sparse_triangle *t, double *out) {
  for (int i = 0; i < t->near->n; i++) {
    const size_t row = (size_t)i * (size_t)t->near->m;
    out[i] = 1 / (t->sd[i] * t->sd[i]);
    for (int j = 0; j < count_neighbours(t->near, i); j++) {
      const double weight = t->weights[row + (size_t)j];
      out[t->near->index[row + (size_t)j]] += weight * weight * out[i];
    }
  }
}
