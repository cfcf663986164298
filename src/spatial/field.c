#include "spatial/field.h"

#include "numerics/special.h"

/* The first limit keeps every index of a packed triangle within an int. */
enum { MAX_EXACT_SITES = 40000, MAX_SITES = 10000000 };

static void init_exact(field *f, const spec *s) {
  f->n_lags = spec_int(s, "n_lags", 1, (int)cholesky_size(f->n));
  f->lags = spec_reals(s, "lags", (size_t)f->n_lags);
  f->lag_of = spec_offsets(s, "lag_of", cholesky_size(f->n), f->n_lags);
  f->correlation = spec_alloc(s, (size_t)f->n_lags, sizeof(double));
  const size_t n = (size_t)f->n;
  double *square = spec_flag(s, "lapack") ? spec_alloc(s, n * n, sizeof(double)) : NULL;
  for (int i = 0; i < 2; i++) {
    const cholesky c = cholesky_new(spec_arena(s), f->n, f->law.ops, square);
    f->exact.factors[i] = (field_factor){
        .shape = {NAN, NAN}, .n = f->n, .is_exact = true, .exact = c, .diagonal = c.diagonal};
  }
}

static void init_sparse(field *f, const spec *s) {
  f->near = neighbourhoods_new(s, f->n);
  if (f->near.n != f->n) {
    spec_refuse("n");
  }
  for (int i = 0; i < 2; i++) {
    const sparse_triangle t = triangle_new(s, &f->near);
    f->sparse.factors[i] =
        (field_factor){.shape = {NAN, NAN}, .n = f->n, .inverse = t, .diagonal = t.sd};
  }
}

void field_init(field *f, const spec *s, const simd *ops) {
  f->has_neighbours = spec_has(s, "neighbourhoods");
  f->is_exact = !f->has_neighbours || spec_has(s, "lags");
  f->n = spec_int(s, "n", 1, f->is_exact ? MAX_EXACT_SITES : MAX_SITES);
  f->law = correlation_law_new(s, ops);
  f->scratch = spec_alloc(s, 2 * padded_rows(f->n), sizeof(double));
  if (f->is_exact) {
    init_exact(f, s);
  }
  if (f->has_neighbours) {
    init_sparse(f, spec_child(s, "neighbourhoods"));
  }
}

static bool compute_exact(field *f, cholesky *c, field_shape shape) {
  correlation_at_lags(&f->law, f->correlation, f->lags, shape.alpha, f->n_lags);
  const size_t cells = cholesky_size(f->n);
  for (size_t i = 0; i < cells; i++) {
    c->packed[i] = f->correlation[f->lag_of[i]];
  }
  for (int i = 0; i < f->n; i++) {
    c->packed[cholesky_cell(i, i)] += shape.nugget;
  }
  return cholesky_factorise(c);
}

static bool compute_sparse(const field *f, const sparse_triangle *t, field_shape shape) {
  bool regular = neighbourhoods_krige(&f->near, &f->law, shape, t->weights, t->sd);
  for (int i = 0; regular && i < f->n; i++) {
    const double variance = 1 + shape.nugget - t->sd[i];
    regular = variance >= SMALLEST_PIVOT;
    t->sd[i] = sqrt(variance);
  }
  return regular;
}

static const field_factor *find_factor(field *f, factor_cache *cache, field_shape shape) {
  if (is_same_shape(shape, cache->factors[cache->recent].shape)) {
    return &cache->factors[cache->recent];
  }
  field_factor *other = &cache->factors[1 - cache->recent];
  if (!is_same_shape(shape, other->shape)) {
    other->shape.alpha = NAN;
    if (!(other->is_exact ? compute_exact(f, &other->exact, shape)
                          : compute_sparse(f, &other->inverse, shape))) {
      return NULL;
    }
    other->shape = shape;
    other->log_determinant = sum_of_logs(other->diagonal, f->n);
  }
  cache->recent = 1 - cache->recent;
  return other;
}

const field_factor *field_factorise(field *f, field_shape shape) {
  return find_factor(f, f->is_exact ? &f->exact : &f->sparse, shape);
}

const field_factor *field_factorise_sparse(field *f, field_shape shape) {
  return find_factor(f, &f->sparse, shape);
}

void field_innovations(const field *f, const field_factor *factor, double *r,
                       const double *values) {
  if (factor->is_exact) {
    cholesky_solve(&factor->exact, r, values, f->scratch);
  } else {
    triangle_times(&factor->inverse, r, values);
  }
}

void field_transposed_solve(const field_factor *factor, double *r) {
  if (factor->is_exact) {
    cholesky_transposed_solve(&factor->exact, r);
  } else {
    triangle_transposed_times(&factor->inverse, r);
  }
}

void field_recursion(const field *f, const field_factor *factor, double *values,
                     const double *start, const double *gain) {
  double *means = f->scratch + padded_rows(f->n);
  if (factor->is_exact) {
    cholesky_recursion(&factor->exact, f->scratch, means, start, gain);
  }
  for (int i = 0; i < f->n; i++) {
    const double mean = factor->is_exact ? means[i] : triangle_mean(&factor->inverse, values, i);
    values[i] = mean + factor->diagonal[i] * (start[i] - gain[i] * mean);
  }
}
