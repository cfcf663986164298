/* Reads a translated model's structure for R/kernel-carry-guide.R. */
#include <limits.h>
#include <stdlib.h>

#include "bridge/ffi.h"
#include "core/gradient.h"
#include "latent/guide.h"
#include "latent/quadratic.h"
#include "latent/scales.h"
#include "latent/weights.h"
#include "latent/whole_matrix.h"
#include "numerics/minimum_degree.h"
#include "numerics/sparse_batches.h"
#include "program/quicken.h"
#include "targets/program.h"
#include "terms/lists.h"

static SEXP copy_integers(const int *values, int n, int plus) {
  SEXP copy = Rf_allocVector(INTSXP, n);
  for (int k = 0; k < n; k++) {
    INTEGER(copy)[k] = values[k] + plus;
  }
  return copy;
}

static SEXP scales_of_model(const spec *s) {
  model_graph m;
  if (!model_graph_init(&m, s, NULL)) {
    return R_NilValue;
  }
  const size_t size = (size_t)m.model.size;
  const scale_question question = {.n = m.model.size,
                                   .is_bound = spec_offsets(s, "is_bound", size, 2),
                                   .block = spec_offsets(s, "block", size, INT_MAX),
                                   .may_be_local = spec_offsets(s, "may_be_local", size, 3),
                                   .most = spec_int(s, "most", 0, INT_MAX)};
  int *is_scale = spec_alloc(s, size, sizeof(int));
  return find_scales(m.graph, m.output.node, &question, is_scale)
             ? copy_integers(is_scale, m.model.size, 0)
             : R_NilValue;
}

/* Returns 1 for each element that is a scale and 0 for the others, or NULL if none is. */
SEXP ffi_find_scales(SEXP request) {
  return with_temporary_spec(request, scales_of_model);
}

/* The numbers that a guide gives to the graph's coordinates and weights. */
typedef struct {
  arena *memory;
  int *rank; /* of each coordinate in the order of elimination, and then of two more rows */
  int *weight_number; /* of each node, plus one */
  int_list latents, weights;
} numbering;

static sparse_places ranked_places(const numbering *by, const sparse_sum *precision) {
  const int n = precision->entries.n;
  int *row = arena_alloc(by->memory, 2 * (size_t)n + 1, sizeof(int)), *column = row + n;
  for (int k = 0; k < n; k++) {
    row[k] = by->rank[precision->entries.at[k].row];
    column[k] = by->rank[precision->entries.at[k].column];
  }
  return (sparse_places){n, row, column};
}

static void rank_in_order(numbering *by, const int *given, const int *order) {
  for (int k = 0; k < by->latents.n; k++) {
    by->latents.at[k] = given[order[k]];
    by->rank[given[order[k]]] = k;
  }
}

/* Writes the pattern of the factor, or returns false if that would cost too much. */
static bool order_latents(numbering *by, const model *m, const int *is_scale, const quadratic *q,
                          double most_products, sparse_pattern *pattern) {
  int_list given = {0};
  for (int i = 0; i < m->d; i++) {
    if (!is_scale[model_element(m, i)]) {
      by->rank[i] = given.n;
      LIST_ADD(by->memory, given, i);
      LIST_ADD(by->memory, by->latents, i);
    }
  }
  if (given.n == 0) {
    spec_refuse("is_scale");
  }
  by->rank[m->d] = given.n;
  by->rank[m->d + 1] = given.n + 1;
  int *order = arena_alloc(by->memory, (size_t)given.n, sizeof(int));
  minimum_degree_order(order, by->memory, given.n, ranked_places(by, &q->precision), most_products);
  rank_in_order(by, given.at, order);
  if (!sparse_pattern_init(pattern, by->memory, given.n, ranked_places(by, &q->precision),
                           (int)most_products, m->ops) ||
      pattern->products > most_products) {
    return false;
  }
  if (!order_for_batches(order, by->memory, pattern)) {
    return true;
  }
  rank_in_order(by, given.at, order);
  return sparse_pattern_init(pattern, by->memory, given.n, ranked_places(by, &q->precision),
                             (int)most_products, m->ops);
}

/* Sorts a table by weight and then by cell, which gives it the longest runs. */
static void sort_terms(const numbering *by, sparse_sum *table, const sparse_pattern *pattern,
                       bool is_precision, int n_nodes) {
  const int n = table->entries.n;
  int *keys = arena_alloc(by->memory, (size_t)n + 1, sizeof(int));
  for (int k = 0; k < n; k++) {
    const sparse_entry *e = table->entries.at + k;
    keys[k] = sparse_index(pattern, by->rank[e->row], by->rank[is_precision ? e->column : e->row]);
  }
  const int *by_cell = lists_of_labels(by->memory, keys, n, sparse_size(pattern)).items;
  for (int k = 0; k < n; k++) {
    keys[k] = table->entries.at[by_cell[k]].layer;
  }
  const int *by_weight = lists_of_labels(by->memory, keys, n, n_nodes).items;
  sparse_entry *sorted = arena_alloc(by->memory, (size_t)n + 1, sizeof(sparse_entry));
  for (int k = 0; k < n; k++) {
    sorted[k] = table->entries.at[by_cell[by_weight[k]]];
  }
  table->entries.at = sorted;
}

static int weight_number(numbering *by, int at) {
  if (by->weight_number[at] == 0) {
    LIST_ADD(by->memory, by->weights, at);
    by->weight_number[at] = by->weights.n;
  }
  return by->weight_number[at] - 1;
}

static SEXP table_as_list(numbering *by, const sparse_sum *table, bool has_ranked_columns) {
  const char *fields[] = {"row", "column", "weight", "coefficient", ""};
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, fields));
  for (int j = 0; j < 4; j++) {
    SET_VECTOR_ELT(list, j, Rf_allocVector(j < 3 ? INTSXP : REALSXP, table->entries.n));
  }
  int *row = INTEGER(VECTOR_ELT(list, 0)), *column = INTEGER(VECTOR_ELT(list, 1));
  int *weight = INTEGER(VECTOR_ELT(list, 2));
  double *coefficient = REAL(VECTOR_ELT(list, 3));
  for (int k = 0; k < table->entries.n; k++) {
    const sparse_entry *entry = &table->entries.at[k];
    row[k] = by->rank[entry->row];
    column[k] = has_ranked_columns ? by->rank[entry->column] : entry->column;
    weight[k] = weight_number(by, entry->layer);
    coefficient[k] = entry->value;
  }
  UNPROTECT(1);
  return list;
}

static int compare_columns(const void *a, const void *b) {
  const sparse_entry *x = a, *y = b;
  return x->column != y->column ? x->column - y->column
         : x->row != y->row     ? x->row - y->row
                                : x->layer - y->layer;
}

static SEXP guide_as_list(numbering *by, const model_graph *m, const int *is_scale, quadratic *q,
                          double graph_size, const sparse_pattern *pattern) {
  const graph *g = m->graph;
  const char *fields[] = {"precision",        "shift",    "long_predictors", "states",
                          "n_long",           "replaced", "latents",         "weights",
                          "typical_weights",  "is_exact", "is_concave",      "sizes",
                          "dense_predictors", "n_dense",  "has_matrices",    ""};
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, fields));
  const sparse_sum *tables[] = {&q->precision, &q->shift, &q->long_predictors, &q->states};
  sort_terms(by, &q->precision, pattern, true, g->nodes.n);
  sort_terms(by, &q->shift, pattern, false, g->nodes.n);
  weight_number(by, ONE);
  for (int j = 0; j < 4; j++) {
    SET_VECTOR_ELT(list, j, table_as_list(by, tables[j], j == 0));
  }
  if (q->n_dense > 0) {
    qsort(q->dense_predictors.entries.at, (size_t)q->dense_predictors.entries.n,
          sizeof(sparse_entry), compare_columns);
  }
  SET_VECTOR_ELT(list, 12, table_as_list(by, &q->dense_predictors, false));
  SET_VECTOR_ELT(list, 13, Rf_ScalarInteger(q->n_dense));
  SET_VECTOR_ELT(list, 14, Rf_ScalarLogical(g->matrices.n > 0));
  SET_VECTOR_ELT(list, 4, Rf_ScalarInteger(q->n_long));
  SEXP replaced = SET_VECTOR_ELT(list, 5, Rf_allocVector(INTSXP, q->replaced.n));
  for (int k = 0; k < q->replaced.n; k++) {
    INTEGER(replaced)[k] = by->rank[q->replaced.at[k]];
  }
  SET_VECTOR_ELT(list, 6, copy_integers(by->latents.at, by->latents.n, 1));
  builder *weights = weights_program(g, target_as_program(&m->model.target), is_scale,
                                     by->weights.at, by->weights.n);
  if (!weights->too_large) {
    builder_finish(weights);
    builder_quicken(weights);
  }
  SET_VECTOR_ELT(list, 7, finish_program(weights));
  SEXP typical = SET_VECTOR_ELT(list, 8, Rf_allocVector(REALSXP, by->weights.n));
  for (int k = 0; k < by->weights.n; k++) {
    REAL(typical)[k] = g->nodes.at[by->weights.at[k]].value;
  }
  SET_VECTOR_ELT(list, 9, Rf_ScalarLogical(q->is_exact));
  SET_VECTOR_ELT(list, 10, Rf_ScalarLogical(q->is_concave));
  const double sizes[] = {graph_size, sparse_size(pattern), pattern->products};
  SET_VECTOR_ELT(list, 11, copy_reals(sizes, 3));
  UNPROTECT(1);
  return list;
}

static double allowance(const spec *s, double graph_size) {
  return fmin(spec_real(s, "least", 0, INFINITY) + spec_real(s, "ratio", 0, INFINITY) * graph_size,
              spec_real(s, "most", 0, 1e8));
}

static SEXP guide_of_model(const spec *s) {
  int size;
  const int *is_scale = spec_integers(s, "is_scale", &size);
  if (size != model_new(spec_child(s, "model")).size) {
    spec_refuse("is_scale");
  }
  model_graph m;
  quadratic q;
  if (!model_graph_init(&m, s, is_scale)) {
    return R_NilValue;
  }
  const double graph_size = graph_latent_size(m.graph) + whole_matrices_size(m.graph);
  const double most_work = allowance(spec_child(s, "work"), graph_size);
  const double most_products = allowance(spec_child(s, "products"), graph_size);
  const predictors_apart apart = spec_flag(s, "is_joint")     ? NONE_APART
                                 : spec_flag(s, "takes_wide") ? WIDE_APART
                                                              : FEW_APART;
  if (!quadratic_init(&q, &m, spec_real(s, "coupling", 0, 1), apart, most_work,
                      allowance(spec_child(s, "items"), graph_latent_size(m.graph)))) {
    return R_NilValue;
  }
  numbering by = {.memory = spec_arena(s),
                  .rank = spec_alloc(s, (size_t)m.model.d + 2, sizeof(int)),
                  .weight_number = spec_alloc(s, (size_t)m.graph->nodes.n, sizeof(int))};
  sparse_pattern pattern;
  return order_latents(&by, &m.model, is_scale, &q, most_products, &pattern)
             ? guide_as_list(&by, &m, is_scale, &q, graph_size, &pattern)
             : R_NilValue;
}

/* Returns most of the list that latent_guide_new() reads, or NULL if the guide would cost too much.
 * Its `sizes` are the graph's latent size, the factor's entries, and the products that find them.
 */
SEXP ffi_build_guide(SEXP request) {
  return with_temporary_spec(request, guide_of_model);
}

static SEXP place_scores(const spec *s) {
  const model m = model_new(spec_child(s, "model"));
  const latent_guide g = latent_guide_new(spec_child(s, "guide"), &m);
  guide_factor f = guide_factor_new(s, &g);
  const double *scores = spec_reals(s, "scores", (size_t)g.n);
  double *position = spec_alloc(s, (size_t)m.d, sizeof(double));
  if (!guide_factorise(&g, &f, spec_reals(s, "position", (size_t)m.d))) {
    return R_NilValue;
  }
  guide_place(&g, &f, scores, position);
  return copy_reals(position, (size_t)m.d);
}

/* Returns the position with the scales of a given one and with given scores, or NULL. */
SEXP ffi_place_scores(SEXP request) {
  return with_temporary_spec(request, place_scores);
}

static SEXP log_densities_of_guide(const spec *s) {
  const model m = model_new(spec_child(s, "model"));
  const latent_guide g = latent_guide_new(spec_child(s, "guide"), &m);
  guide_factor f = guide_factor_new(s, &g);
  int numbers;
  const double *position = spec_real_vector(s, "positions", &numbers);
  double *scores = spec_alloc(s, (size_t)g.n, sizeof(double));
  double dropped = 0;
  for (int k = 0; k < g.n_unmapped; k++) {
    dropped += bounds_dropped_constant(m.bounds, g.latents[g.unmapped[k]]);
  }
  SEXP values = Rf_allocVector(REALSXP, numbers / m.d);
  for (int k = 0; k < numbers / m.d; k++, position += m.d) {
    const double log_volume = guide_factorise(&g, &f, position) && f.is_definite
                                  ? guide_find_scores(&g, &f, position, scores)
                                  : INFINITY;
    REAL(values)[k] = dropped - log_volume - m.ops->sum_squares(scores, g.n) / 2;
  }
  return values;
}

/* Returns the guide's log density of each position's latent coordinates, up to a constant that is
 * the same for all guides. It is not finite where the precision is indefinite. */
SEXP ffi_guide_density(SEXP request) {
  return with_temporary_spec(request, log_densities_of_guide);
}

static SEXP slopes_at_means(const spec *s) {
  const model m = model_new(spec_child(s, "model"));
  const latent_guide g = latent_guide_new(spec_child(s, "guide"), &m);
  guide_factor f = guide_factor_new(s, &g);
  gradient_space space = gradient_space_new(s, &m);
  state mean = state_new(s, &m);
  int numbers;
  const double *position = spec_real_vector(s, "positions", &numbers);
  const double *no_scores = spec_alloc(s, (size_t)g.n, sizeof(double));
  double *gradient = spec_alloc(s, (size_t)m.d, sizeof(double));
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, g.n, numbers / m.d));
  double *slopes = REAL(result);
  for (int k = 0; k < numbers / m.d; k++, position += m.d, slopes += g.n) {
    mean.log_density = NAN;
    if (guide_factorise(&g, &f, position) &&
        isfinite(guide_place(&g, &f, no_scores, mean.position)) &&
        m.ops->all_finite(mean.position, m.d)) {
      model_evaluate(&m, &mean);
    }
    if (isfinite(mean.log_density)) {
      gradient_at(&space, &m, NULL, &mean, gradient);
      guide_pull_back(&g, &f, &mean, gradient, slopes);
    }
    for (int i = 0; i < g.n && !isfinite(mean.log_density); i++) {
      slopes[i] = NAN;
    }
  }
  UNPROTECT(1);
  return result;
}

/* Returns a column for each position: the target's slope by the scores, at the guide's mean for
 * those scales. That is about how many widths the mean is from the target's mode. */
SEXP ffi_guide_errors(SEXP request) {
  return with_temporary_spec(request, slopes_at_means);
}
