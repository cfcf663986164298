/* What a spatial fit's draws say about the field elsewhere: kriging, joint draws, and the
 * likelihoods for cross-validation. */
#include <limits.h>
#include <math.h>
#include <string.h>

#include "bridge/ffi.h"
#include "spatial/guide.h"
#include "spatial/held_out.h"

/* A field, and draws of its `sigma2`, `alpha` and `tau2`, which is NaN without a nugget. */
typedef struct {
  field *field;
  size_t n;
  const double *sigma2, *alpha, *tau2;
} field_draws;

static field_draws read_draws(const spec *s) {
  field_draws draws = {.field = spec_alloc(s, 1, sizeof(field)),
                       .n = (size_t)XLENGTH(spec_field(s, "alpha", REALSXP))};
  field_init(draws.field, spec_child(s, "field"), spec_simd(s));
  draws.sigma2 = spec_reals(s, "sigma2", draws.n);
  draws.alpha = spec_reals(s, "alpha", draws.n);
  draws.tau2 = spec_reals(s, "tau2", draws.n);
  return draws;
}

static field_shape shape_of(const field_draws *draws, size_t i) {
  return field_shape_new(&draws->field->law, draws->sigma2[i], draws->alpha[i], draws->tau2[i]);
}

/* For n new places. `lags` is place x site, and `scratch` has room for a panel and a vector. */
static bool krige_exactly(field *f, field_shape shape, const double *values, const double *lags,
                          size_t n, double *mean, double *explained, double *scratch) {
  const field_factor *factor = field_factorise(f, shape);
  if (factor == NULL) {
    return false;
  }
  const size_t panel_size = padded_rows(f->n) * PANEL_ROWS;
  double *panel = scratch, *innovation = scratch + panel_size;
  field_innovations(f, factor, innovation, values);
  for (size_t top = 0; top < n; top += PANEL_ROWS) {
    const size_t places = n - top < PANEL_ROWS ? n - top : PANEL_ROWS;
    double means[PANEL_ROWS], squares[PANEL_ROWS] = {0};
    memset(panel, 0, panel_size * sizeof(double));
    for (size_t j = 0; j < (size_t)f->n; j++) {
      correlation_at_lags(&f->law, panel + j * PANEL_ROWS, lags + j * n + top, shape.alpha,
                          (int)places);
    }
    cholesky_solve_panel(&factor->exact, panel, 0);
    f->law.ops->panel_product(means, panel, innovation, f->n);
    for (size_t j = 0; j < (size_t)f->n; j++) {
      const double *column = panel + j * PANEL_ROWS;
      f->law.ops->add_scaled(squares, squares, 1, column, column, PANEL_ROWS);
    }
    memcpy(mean + top, means, places * sizeof(double));
    memcpy(explained + top, squares, places * sizeof(double));
    R_CheckUserInterrupt();
  }
  return true;
}

static bool krige_from_neighbours(const neighbourhoods *near, const field *f, field_shape shape,
                                  const double *values, double *mean, double *explained,
                                  double *weights, bool is_repeat) {
  if (is_repeat) {
    memcpy(explained, explained - near->n, (size_t)near->n * sizeof(double));
  } else if (!neighbourhoods_krige(near, &f->law, shape, weights, explained)) {
    return false;
  }
  const int *index = near->index;
  for (int i = 0; i < near->n; i++) {
    mean[i] = 0;
    for (int j = 0; j < near->m; j++) {
      mean[i] += *weights++ * values[*index++];
    }
  }
  R_CheckUserInterrupt();
  return true;
}

/* Fills `mean` and `explained` (place x draw) from the `values` at the sites (site x draw): the
 * conditional mean of the field without its nugget, and the share of sigma2 that the sites explain.
 * The `places` are neighbourhoods, or for an exact field their `n` and `lags`. */
static SEXP krige(const spec *s) {
  const field_draws draws = read_draws(s);
  field *f = draws.field;
  const spec *places = spec_child(s, "places");
  const size_t m = (size_t)f->n, n = (size_t)spec_int(places, "n", 1, INT_MAX);
  const neighbourhoods near = f->is_exact ? (neighbourhoods){0} : neighbourhoods_new(places, f->n);
  const double *lags = f->is_exact ? spec_reals(places, "lags", n * m) : NULL;
  const double *values = spec_reals(s, "values", m * draws.n);
  double *mean = spec_output(s, "mean", n * draws.n);
  double *explained = spec_output(s, "explained", n * draws.n);
  double *scratch = spec_alloc(
      s, f->is_exact ? padded_rows(f->n) * (PANEL_ROWS + 1) : n * (size_t)near.m, sizeof(double));
  for (size_t i = 0; i < draws.n; i++, values += m, mean += n, explained += n) {
    const field_shape shape = shape_of(&draws, i);
    const bool is_repeat = i > 0 && is_same_shape(shape, shape_of(&draws, i - 1));
    if (!(f->is_exact ? krige_exactly(f, shape, values, lags, n, mean, explained, scratch)
                      : krige_from_neighbours(&near, f, shape, values, mean, explained, scratch,
                                              is_repeat))) {
      spec_refuse("alpha");
    }
  }
  return R_NilValue;
}

/* Fills `values` (site x draw) with the field, drawn site by site from standard normal `scores`.
 * Each site has been measured at its `level` with the precision `weight`: infinite if it is known,
 * and zero if it is new. A draw whose covariance is singular is NaN. */
static SEXP draw_field(const spec *s) {
  const field_draws draws = read_draws(s);
  field *f = draws.field;
  const size_t n = (size_t)f->n;
  const double *weight = spec_reals(s, "weight", n), *level = spec_reals(s, "level", n * draws.n);
  const double *scores = spec_reals(s, "scores", n * draws.n);
  double *values = spec_output(s, "values", n * draws.n);
  double *start = spec_alloc(s, 2 * n, sizeof(double)), *gain = start + n;
  for (size_t draw = 0; draw < draws.n; draw++, level += n, scores += n, values += n) {
    const field_factor *factor = field_factorise(f, shape_of(&draws, draw));
    for (size_t i = 0; i < n; i++) {
      const double sd = factor != NULL ? factor->diagonal[i] : NAN;
      const double precision = 1 / draws.sigma2[draw] + weight[i] * sd * sd;
      gain[i] = weight[i] == INFINITY ? 1 / sd : weight[i] * sd / precision;
      values[i] = start[i] = gain[i] * level[i] + scores[i] / sqrt(precision);
    }
    if (factor != NULL) {
      field_recursion(f, factor, values, start, gain);
    }
    R_CheckUserInterrupt();
  }
  return R_NilValue;
}

/* Writes the diagonal of the inverse of L L'. `scratch` has room for a triangle and a panel. */
static void find_precisions(const field_factor *factor, double *out, double *scratch) {
  if (!factor->is_exact) {
    triangle_column_squares(&factor->inverse, out);
    return;
  }
  const int n = factor->n;
  cholesky_inverse_columns(&factor->exact, scratch, scratch + column_start(n, n));
  for (int i = 0; i < n; i++) {
    out[i] = factor->exact.ops->sum_squares(scratch + column_start(n, i), n - i);
  }
}

/* Fills `mean` and `variance` (site x draw) with those of the field at each site, given its
 * `values` at all others. */
static SEXP field_conditionals(const spec *s) {
  const field_draws draws = read_draws(s);
  field *f = draws.field;
  const size_t n = (size_t)f->n;
  const double *values = spec_reals(s, "values", n * draws.n);
  double *mean = spec_output(s, "mean", n * draws.n);
  double *variance = spec_output(s, "variance", n * draws.n);
  double *precision = spec_alloc(s, n, sizeof(double));
  double *pull = spec_alloc(s, padded_rows(f->n), sizeof(double));
  double *scratch =
      spec_alloc(s, f->is_exact ? column_start(f->n, f->n) + padded_rows(f->n) * PANEL_ROWS : 1,
                 sizeof(double));
  for (size_t draw = 0; draw < draws.n; draw++, values += n, mean += n, variance += n) {
    const field_factor *factor = field_factorise(f, shape_of(&draws, draw));
    if (factor == NULL) {
      spec_refuse("draws");
    }
    find_precisions(factor, precision, scratch);
    field_innovations(f, factor, pull, values);
    field_transposed_solve(factor, pull);
    for (size_t i = 0; i < n; i++) {
      mean[i] = values[i] - pull[i] / precision[i];
      variance[i] = draws.sigma2[draw] / precision[i];
    }
    R_CheckUserInterrupt();
  }
  return R_NilValue;
}

/* Fills `gains` (count x draw) with those of held_out_gains(). Each count has its `unit` and its
 * `fixed` part, each unit its `value`, `mean` and `variance`, and each draw its `size`. */
static SEXP held_out(const spec *s) {
  const int units = spec_int(s, "units", 1, INT_MAX - 1);
  int n, draws;
  const int *first = read_runs(s, "unit", units, &n);
  counts observed = read_counts(s, n);
  const double *size = spec_real_vector(s, "size", &draws);
  const size_t by_count = (size_t)n * (size_t)draws, by_unit = (size_t)units * (size_t)draws;
  const double *fixed = spec_reals(s, "fixed", by_count), *value = spec_reals(s, "value", by_unit);
  const double *mean = spec_reals(s, "mean", by_unit),
               *variance = spec_reals(s, "variance", by_unit);
  double *gains = spec_output(s, "gains", by_count);
  for (int draw = 0; draw < draws; draw++, fixed += n, gains += n) {
    observed.size = size[draw];
    observed.log_size = log(size[draw]);
    for (int i = 0; i < units; i++) {
      const count_unit unit = {&observed, fixed, first[i], first[i + 1], *mean++, 1 / *variance++};
      held_out_gains(&unit, *value++, gains);
    }
    R_CheckUserInterrupt();
  }
  return R_NilValue;
}

/* Returns guide_take_up() of each of the `changes` (site x any), under the guide of a `target` and
 * an `approximation` at a `point`. Returns NULL if there is no guide there. */
static SEXP take_up(const spec *s) {
  int d, length;
  const double *point = spec_real_vector(s, "point", &d);
  spatial *t = spatial_new(spec_child(s, "target"), d, spec_simd(s));
  if (!t->field.has_neighbours) {
    spec_refuse("neighbourhoods");
  }
  guide_cache cache = {0};
  guide_cache_init(&cache, spec_child(s, "approximation"), t);
  const guide *g = guide_at(&cache, spatial_scales_at(t, point));
  const double *changes = spec_real_vector(s, "changes", &length);
  if (g == NULL) {
    return R_NilValue;
  }
  SEXP result = Rf_allocMatrix(REALSXP, t->n_sites, length / t->n_sites);
  for (R_xlen_t at = 0; at < XLENGTH(result); at += t->n_sites) {
    guide_take_up(g, REAL(result) + at, changes + at);
  }
  return result;
}

SEXP ffi_take_up(SEXP request) {
  return with_temporary_spec(request, take_up);
}

SEXP ffi_field_conditionals(SEXP request) {
  return with_temporary_spec(request, field_conditionals);
}

SEXP ffi_krige(SEXP request) {
  return with_temporary_spec(request, krige);
}

SEXP ffi_draw_field(SEXP request) {
  return with_temporary_spec(request, draw_field);
}

SEXP ffi_held_out(SEXP request) {
  return with_temporary_spec(request, held_out);
}
