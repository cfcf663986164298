/* Solvers for a sparse matrix with fixed places. Each is given the entries of its lower triangle,
 * in the order of their `rows` and `columns`, and has no inner program. */
#include <string.h>

#include "numerics/sparse_cholesky.h"
#include "program/solver.h"

static sparse_places read_places(const spec *s, int n) {
  int count;
  spec_integers(s, "rows", &count);
  return (sparse_places){count, spec_offsets(s, "rows", (size_t)count, n),
                         spec_offsets(s, "columns", (size_t)count, n)};
}

/* The values are the entries of the lower Cholesky factor, column by column. */
typedef struct {
  sparse_pattern pattern;
  int n_given, *given_at, *value_at; /* the indices of both in `factors` */
  double *factors, *slopes;          /* as sparse_cholesky.h has them */
} cholesky;

static void *cholesky_new(const spec *s, problem p) {
  cholesky *c = spec_alloc(s, 1, sizeof(cholesky));
  const int n = spec_int(s, "size", 1, p.n_values);
  const sparse_places places = read_places(s, n);
  const sparse_pattern *pattern = &c->pattern;
  if (places.count != p.n_given ||
      !sparse_pattern_init(&c->pattern, spec_arena(s), n, places, p.n_values - n, p.ops) ||
      sparse_size(pattern) != p.n_values) {
    spec_refuse("rows");
  }
  c->n_given = p.n_given;
  c->given_at = spec_alloc(s, (size_t)p.n_given + 1, sizeof(int));
  c->value_at = spec_alloc(s, (size_t)p.n_values, sizeof(int));
  c->factors = spec_alloc(s, (size_t)p.n_values, sizeof(double));
  c->slopes = spec_alloc(s, (size_t)p.n_values, sizeof(double));
  for (int e = 0; e < p.n_given; e++) {
    c->given_at[e] = sparse_index(pattern, places.row[e], places.column[e]);
  }
  for (int j = 0, e = 0; j < n; j++) {
    c->value_at[e++] = j;
    for (int at = pattern->start[j]; at < pattern->start[j + 1]; at++) {
      c->value_at[e++] = sparse_index(pattern, pattern->row[at], j);
    }
  }
  return c;
}

static double factorise(void *self, const double *given, double *values) {
  const cholesky *c = self;
  const sparse_pattern *p = &c->pattern;
  if (!p->ops->all_finite(given, c->n_given)) {
    return REJECTED_ERROR;
  }
  memset(c->factors, 0, (size_t)sparse_size(p) * sizeof(double));
  for (int e = 0; e < c->n_given; e++) {
    c->factors[c->given_at[e]] += given[e];
  }
  bool is_definite = sparse_factorise(p, c->factors);
  for (int j = 0, e = 0; is_definite && j < p->n; j++) {
    is_definite = p->diagonal[j] > 0 && c->factors[j] > least_pivot(p->diagonal[j]);
    const double root = values[e++] = sqrt(c->factors[j]);
    for (int at = p->start[j]; at < p->start[j + 1]; at++, e++) {
      values[e] = root * c->factors[c->value_at[e]];
    }
  }
  return is_definite ? 0 : REJECTED_ERROR;
}

static void cholesky_pull_back(void *self, const double *given, const double *values,
                               const double *g, double *to) {
  (void)given;
  const cholesky *c = self;
  const sparse_pattern *p = &c->pattern;
  for (int j = 0, e = 0; j < p->n; j++) {
    const double root = values[e];
    double total = g[e++] * root;
    for (int at = p->start[j]; at < p->start[j + 1]; at++, e++) {
      c->slopes[c->value_at[e]] = g[e] * root;
      total += g[e] * values[e];
    }
    c->slopes[j] = total / (2 * c->factors[j]);
  }
  sparse_reverse(p, c->factors, c->slopes);
  for (int e = 0; e < c->n_given; e++) {
    to[e] += c->slopes[c->given_at[e]];
  }
}

const method_type sparse_cholesky_method = {"sparse_cholesky", false, cholesky_new, factorise,
                                            cholesky_pull_back};

/* The entries come column by column, each from its diagonal down, and then the right sides. The
 * values are the solutions. */
typedef struct {
  sparse_places places;
  int n, n_values;
  bool is_transposed;
  double *by_right; /* the adjoints of one right side */
} triangle;

static void *triangle_new(const spec *s, problem p) {
  triangle *t = spec_alloc(s, 1, sizeof(triangle));
  const int n = spec_int(s, "size", 1, p.n_values);
  *t = (triangle){read_places(s, n), n, p.n_values, spec_flag(s, "is_transposed"),
                  spec_alloc(s, (size_t)n, sizeof(double))};
  if (p.n_values % n != 0 || t->places.count != p.n_given - p.n_values) {
    spec_refuse("rows");
  }
  return t;
}

static void substitute(const triangle *t, const double *entries, bool is_transposed, double *x) {
  const int *from = is_transposed ? t->places.row : t->places.column;
  const int *to = is_transposed ? t->places.column : t->places.row;
  for (int k = 0; k < t->places.count; k++) {
    const int e = is_transposed ? t->places.count - 1 - k : k;
    x[to[e]] = to[e] == from[e] ? x[to[e]] / entries[e] : x[to[e]] - entries[e] * x[from[e]];
  }
}

static double solve_triangle(void *self, const double *given, double *values) {
  const triangle *t = self;
  memcpy(values, given + t->places.count, (size_t)t->n_values * sizeof(double));
  for (int first = 0; first < t->n_values; first += t->n) {
    substitute(t, given, t->is_transposed, values + first);
  }
  return 0;
}

static void triangle_pull_back(void *self, const double *given, const double *values,
                               const double *g, double *to) {
  const triangle *t = self;
  for (int first = 0; first < t->n_values; first += t->n) {
    const double *x = values + first, *h = t->by_right;
    memcpy(t->by_right, g + first, (size_t)t->n * sizeof(double));
    substitute(t, given, !t->is_transposed, t->by_right);
    const double *by_row = t->is_transposed ? x : h, *by_column = t->is_transposed ? h : x;
    for (int e = 0; e < t->places.count; e++) {
      to[e] -= chained(by_row[t->places.row[e]], by_column[t->places.column[e]]);
    }
    for (int j = 0; j < t->n; j++) {
      to[t->places.count + first + j] += h[j];
    }
  }
}

const method_type sparse_triangle_method = {"sparse_triangle", false, triangle_new, solve_triangle,
                                            triangle_pull_back};
