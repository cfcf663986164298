#include "latent/guide.h"

static term_table read_table(const spec *s, const char *name, const latent_guide *g, int rows,
                             int columns) {
  return term_table_new(spec_child(s, name), rows, columns, g->n_weights);
}

static void read_states(latent_guide *g, const spec *s) {
  spec_integers(s, "replaced", &g->n_states);
  g->replaced = spec_offsets(s, "replaced", (size_t)g->n_states, g->n);
  g->states = read_table(s, "states", g, g->n + 1, g->n_states);
}

static void read_scales(latent_guide *g, const spec *s, const model *m) {
  int n_reals;
  spec_integers(s, "scales", &n_reals);
  const int *reals = n_reals > 0 ? spec_index(s, "scales", m->d, &n_reals) : NULL;
  const int *integers =
      spec_has(s, "integers") ? spec_index(s, "integers", m->d, &g->n_integers) : NULL;
  g->n_scales = n_reals + g->n_integers;
  int *scales = spec_alloc(s, (size_t)g->n_scales + 1, sizeof(int));
  for (int k = 0; reals != NULL && k < n_reals; k++) {
    scales[k] = reals[k];
  }
  for (int k = 0; integers != NULL && k < g->n_integers; k++) {
    scales[n_reals + k] = integers[k];
    const int at = model_element(m, integers[k]);
    if (m->bounds == NULL || m->bounds->kinds[at] != INTEGER_ELEMENT ||
        !(m->bounds->upper[at] - m->bounds->lower[at] < largest_integer)) {
      spec_refuse("integers");
    }
  }
  g->scales = scales;
}

latent_guide latent_guide_new(const spec *s, const model *m) {
  latent_guide g = {.model = m, .n_long = spec_int(s, "n_long", 0, MOST_CELLS / (m->d + 1))};
  g.n_orthogonal = spec_has(s, "n_orthogonal") ? spec_int(s, "n_orthogonal", 0, g.n_long) : 0;
  read_scales(&g, s, m);
  g.latents = spec_index(s, "latents", m->d, &g.n);
  spec_integers(s, "elements", &g.n_elements);
  g.elements = g.n_elements > 0 ? spec_index(s, "elements", m->size, &g.n_elements) : NULL;
  g.reads_held =
      m->bounds != NULL && m->bounds->whole_position != NULL && g.n_elements > g.n_scales;
  g.typical_weights = spec_real_vector(s, "typical_weights", &g.n_weights);
  if (g.n != m->d - g.n_scales || g.n > MOST_CELLS) {
    spec_refuse("latents");
  }
  spec_integers(s, "unmapped", &g.n_unmapped);
  g.unmapped = spec_offsets(s, "unmapped", (size_t)g.n_unmapped, m->bounds != NULL ? g.n : 0);
  g.weights = program_new(spec_child(s, "weights"), g.n_elements, g.n_weights, m->ops);
  g.precision = read_table(s, "precision", &g, g.n, g.n);
  g.shift = read_table(s, "shift", &g, g.n, 1);
  g.long_predictors = read_table(s, "long_predictors", &g, g.n + 1, g.n_long);
  if (spec_has(s, "n_dense")) {
    g.n_dense = spec_int(s, "n_dense", 0, MOST_CELLS);
    g.dense_predictors = read_table(s, "dense_predictors", &g, g.n + 2, g.n_dense);
    g.dense_form = spec_alloc(s, (size_t)g.n + 2, sizeof(double));
  }
  read_states(&g, s);
  const sparse_places places = {g.precision.n, g.precision.row, g.precision.column};
  if (!sparse_pattern_init(&g.pattern, spec_arena(s), g.n, places, MOST_CELLS, m->ops)) {
    spec_refuse("precision");
  }
  for (int k = 0; k < places.count; k++) {
    g.precision.cell[k] = sparse_index(&g.pattern, places.row[k], places.column[k]);
  }
  term_table_find_runs(&g.precision, spec_arena(s));
  term_table_find_runs(&g.shift, spec_arena(s));
  term_table_find_runs(&g.long_predictors, spec_arena(s));
  g.point = spec_alloc(s, (size_t)m->size, sizeof(double));
  g.inputs = spec_alloc(s, (size_t)g.n_elements + 1, sizeof(double));
  g.weight = spec_alloc(s, (size_t)g.n_weights + 1, sizeof(double));
  g.work = spec_alloc(s, (size_t)g.n + 1, sizeof(double));
  g.has_true_weights = spec_alloc(s, 1, sizeof(bool));
  return g;
}

guide_factor guide_factor_new(const spec *s, const latent_guide *g) {
  const size_t n = (size_t)g->n;
  return (guide_factor){.scales = spec_alloc(s, (size_t)g->n_scales + 1, sizeof(double)),
                        .factor = spec_alloc(s, (size_t)sparse_size(&g->pattern), sizeof(double)),
                        .root = spec_alloc(s, n, sizeof(double)),
                        .inverse_root = spec_alloc(s, n, sizeof(double)),
                        .axes = spec_alloc(s, (n + 1) * (size_t)g->n_long + 1, sizeof(double)),
                        .stretches = spec_alloc(s, (size_t)g->n_long + 1, sizeof(double)),
                        .centre = spec_alloc(s, n, sizeof(double)),
                        .state_terms = spec_alloc(s, (size_t)g->states.n + 1, sizeof(double)),
                        .inverse_gains = spec_alloc(s, (size_t)g->n_states + 1, sizeof(double))};
}

/* A weight has no value where the target takes another branch. Any fixed number will do there. */
static void find_weights(const latent_guide *g, const double *position) {
  const double *point = position;
  if (g->model->bounds != NULL) {
    bounds_constrain(g->model->bounds, position, g->point);
    point = g->point;
  }
  for (int k = 0; k < g->n_elements; k++) {
    g->inputs[k] = point[g->elements[k]];
  }
  const double *found = program_run(g->weights, g->inputs);
  *g->has_true_weights = found != NULL && g->model->ops->all_finite(found, g->n_weights);
  if (found != NULL && *g->has_true_weights) {
    memcpy(g->weight, found, (size_t)g->n_weights * sizeof(double));
    return;
  }
  for (int k = 0; k < g->n_weights; k++) {
    g->weight[k] = found != NULL && isfinite(found[k]) ? found[k] : g->typical_weights[k];
  }
}

static void fill(const latent_guide *g, const term_table *t, double *values, size_t n) {
  term_table_fill(t, g->model->ops, g->weight, values, n);
}

/* Adds to the precision, and to the shift that will become the centre. */
static void add_dense_predictor(const latent_guide *g, guide_factor *f, int j) {
  const term_table *t = &g->dense_predictors;
  double *form = g->dense_form;
  int lowest = g->n;
  for (int k = t->start[j]; k < t->start[j + 1]; k++) {
    form[t->row[k]] += t->coefficient[k] * g->weight[t->weight[k]];
    lowest = t->row[k] < lowest ? t->row[k] : lowest;
  }
  for (int i = lowest; i < g->n; i++) {
    if (form[i] != 0) {
      sparse_add_square(&g->pattern, f->factor, i, form, form[g->n]);
      f->centre[i] += form[g->n + 1] * form[i];
      form[i] = 0;
    }
  }
  form[g->n] = form[g->n + 1] = 0;
}

static double *axis_of(const latent_guide *g, const guide_factor *f, int k) {
  return f->axes + (size_t)k * ((size_t)g->n + 1);
}

/* Multiplies x by the square root of I + w w', where w is axis k, or by its inverse. */
static void stretch(const latent_guide *g, const guide_factor *f, int k, bool inverts, double *x) {
  const double *axis = axis_of(g, f, k), by = f->stretches[k];
  const double share = g->model->ops->sum_products(axis, x, g->n) / (by + 1);
  g->model->ops->subtract_multiple(x, axis, inverts ? share / by : -share, g->n);
}

static void multiply_by(double *restrict x, const double *restrict by, int n) {
  for (int i = 0; i < n; i++) {
    x[i] *= by[i];
  }
}

/* Replaces x by the solution of T y = x, for a T with only its first few stretches. */
static void solve(const latent_guide *g, const guide_factor *f, int stretches, double *x) {
  sparse_solve(&g->pattern, f->factor, x);
  multiply_by(x, f->inverse_root, g->n);
  for (int k = 0; k < stretches; k++) {
    stretch(g, f, k, true, x);
  }
}

static double sum_of_logs(const latent_guide *g, const double *x, int n) {
  g->model->ops->log(g->work, x, n);
  return g->model->ops->sum(g->work, n);
}

static void find_stretches(const latent_guide *g, guide_factor *f) {
  fill(g, &g->long_predictors, f->axes, ((size_t)g->n + 1) * (size_t)g->n_long);
  for (int k = 0; k < g->n_long; k++) {
    double *axis = axis_of(g, f, k);
    const double root = sqrt(fabs(axis[g->n]));
    for (int i = 0; i < g->n; i++) {
      axis[i] *= root;
    }
    solve(g, f, k < g->n_orthogonal ? 0 : k, axis);
    f->stretches[k] = sqrt(1 + g->model->ops->sum_squares(axis, g->n));
    f->log_volume -= log(f->stretches[k]);
  }
}

static void find_states(const latent_guide *g, guide_factor *f) {
  const term_table *t = &g->states;
  double last_gain = 1, log_gain = 0;
  for (int j = 0; j < g->n_states; j++) {
    double gain = 0;
    for (int k = g->states.start[j]; k < g->states.start[j + 1]; k++) {
      const double value = t->coefficient[k] * g->weight[t->weight[k]];
      const bool is_own = t->row[k] == g->replaced[j];
      f->state_terms[k] = is_own ? 0 : value;
      gain += is_own ? value : 0;
    }
    f->inverse_gains[j] = 1 / gain;
    log_gain = gain == last_gain ? log_gain : log(fabs(gain));
    last_gain = gain;
    f->log_volume -= log_gain;
  }
}

bool guide_is_known(const latent_guide *g, const guide_factor *f, const double *position) {
  bool is_known = f->is_known;
  for (int k = 0; k < g->n_scales; k++) {
    is_known = is_known && f->scales[k] == position[g->scales[k]];
  }
  return is_known;
}

bool guide_factorise(const latent_guide *g, guide_factor *f, const double *position) {
  if (guide_is_known(g, f, position)) {
    return isfinite(f->log_volume);
  }
  for (int k = 0; k < g->n_scales; k++) {
    f->scales[k] = position[g->scales[k]];
  }
  f->is_known = true;
  find_weights(g, position);
  fill(g, &g->precision, f->factor, (size_t)sparse_size(&g->pattern));
  fill(g, &g->shift, f->centre, (size_t)g->n);
  for (int j = 0; j < g->n_dense; j++) {
    add_dense_predictor(g, f, j);
  }
  f->is_definite = sparse_factorise(&g->pattern, f->factor);
  for (int i = 0; i < g->n; i++) {
    f->root[i] = sqrt(f->factor[i]);
  }
  g->model->ops->divide(f->inverse_root, single(&(double){1}), each(f->root), g->n);
  f->log_volume = -sum_of_logs(g, f->root, g->n);
  find_stretches(g, f);
  find_states(g, f);
  solve(g, f, g->n_long, f->centre);
  f->log_volume = g->model->ops->all_finite(f->centre, g->n) ? f->log_volume : NAN;
  return isfinite(f->log_volume);
}

/* Returns the part of a state that is not due to the coordinate that it replaces. */
static inline double rest_of_state(const latent_guide *g, const guide_factor *f, int j,
                                   const double *v) {
  double total = 0;
  for (int k = g->states.start[j]; k < g->states.start[j + 1]; k++) {
    total += f->state_terms[k] * v[g->states.row[k]];
  }
  return total;
}

double guide_find_scores(const latent_guide *g, const guide_factor *f, const double *position,
                         double *scores) {
  double *v = g->work;
  for (int i = 0; i < g->n; i++) {
    v[i] = position[g->latents[i]];
  }
  double log_jacobian = 0;
  for (int k = 0; k < g->n_unmapped; k++) {
    const int i = g->unmapped[k];
    v[i] = bounds_real_value(g->model->bounds, g->latents[i], v[i], &log_jacobian);
  }
  v[g->n] = 1;
  for (int j = 0; j < g->n_states; j++) {
    v[g->replaced[j]] = v[g->replaced[j]] / f->inverse_gains[j] + rest_of_state(g, f, j, v);
  }
  sparse_transposed_times(&g->pattern, f->factor, v);
  multiply_by(v, f->root, g->n);
  for (int k = 0; k < g->n_long; k++) {
    stretch(g, f, k, false, v);
  }
  g->model->ops->add_scaled(scores, v, -1, NULL, f->centre, g->n);
  return f->log_volume - log_jacobian;
}

double guide_place(const latent_guide *g, const guide_factor *f, const double *scores,
                   double *position) {
  double *v = g->work;
  g->model->ops->add_scaled(v, scores, 1, NULL, f->centre, g->n);
  for (int k = g->n_long - 1; k >= 0; k--) {
    stretch(g, f, k, true, v);
  }
  multiply_by(v, f->inverse_root, g->n);
  sparse_transposed_solve(&g->pattern, f->factor, v);
  v[g->n] = 1;
  for (int j = g->n_states - 1; j >= 0; j--) {
    v[g->replaced[j]] = (v[g->replaced[j]] - rest_of_state(g, f, j, v)) * f->inverse_gains[j];
  }
  double log_jacobian = 0;
  for (int k = 0; k < g->n_unmapped; k++) {
    const int i = g->unmapped[k];
    v[i] = bounds_real_coordinate(g->model->bounds, g->latents[i], v[i]);
    bounds_real_value(g->model->bounds, g->latents[i], v[i], &log_jacobian);
  }
  for (int i = 0; i < g->n; i++) {
    position[g->latents[i]] = v[i];
  }
  for (int k = 0; k < g->n_scales; k++) {
    position[g->scales[k]] = f->scales[k];
  }
  return f->log_volume - log_jacobian;
}

void guide_pull_back(const latent_guide *g, const guide_factor *f, const state *at,
                     const double *gradient, double *by_scores) {
  double *slopes = g->work;
  for (int i = 0; i < g->n; i++) {
    slopes[i] = gradient[g->latents[i]];
  }
  for (int k = 0; k < g->n_unmapped; k++) {
    const int i = g->unmapped[k], coordinate = g->latents[i];
    slopes[i] = bounds_real_slope(g->model->bounds, coordinate,
                                  at->point[model_element(g->model, coordinate)], slopes[i]);
  }
  for (int j = 0; j < g->n_states; j++) {
    const double slope = slopes[g->replaced[j]] *= f->inverse_gains[j];
    for (int k = g->states.start[j]; k < g->states.start[j + 1]; k++) {
      slopes[g->states.row[k]] -= f->state_terms[k] * slope;
    }
  }
  solve(g, f, g->n_long, memcpy(by_scores, slopes, (size_t)g->n * sizeof(double)));
}
