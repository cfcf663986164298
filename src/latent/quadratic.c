#include "latent/quadratic.h"

#include "latent/expansion.h"
#include "latent/linear.h"

/* Slopes and curvatures are averaged over this many draws and their mirror images. The average fits
 * a skewed likelihood better than a Taylor series at any one point does. */
enum { PAIRS = 3 };

/* A linear predictor of a regression seldom has more terms. */
enum { LONG_FORM = 30 };

/* A *regressor* is a variable with a weight. A form's square is found in another way if it has this
 * many that are in no other form, or that are in a quarter of all such long forms. */
enum { MANY_REGRESSORS = 8, COMMON_SHARE = 4 };

/* How a predictor varies over the draws. */
typedef struct {
  int node;
  double mean, squares, examples[PAIRS];
  form form; /* of its distance from the mean */
  int long_column, dense_column;
  int n_common;     /* its first terms, whose regressors are common */
  double curvature; /* by itself, at the last draw's scales */
  bool has_neighbour;
} predictor;

typedef struct {
  quadratic *result;
  const model_graph *source;
  double coupling;
  predictors_apart apart;
  form_store store;
  expansion expansion;
  linear_forms linear;
  LIST(predictor) predictors;
  int *place;            /* of each node among the predictors */
  sparse_sum regressors; /* with the forms that each is in, and then its place among the common */
  LIST(term) common;
  double *gram, *row; /* the curvature by the common regressors, and room for one form's part */
  int gram_weight;
} construction;

static void measure_predictors(const construction *c, int first_draw) {
  const int n = c->source->n_draws - first_draw;
  for (int draw = 0; draw < n; draw++) {
    if (n > 1) {
      model_graph_move_to(c->source, first_draw + draw, c->expansion.uses);
    }
    for (int k = 0; k < c->predictors.n; k++) {
      predictor *p = &c->predictors.at[k];
      const double value = c->source->graph->nodes.at[p->node].value, gap = value - p->mean;
      p->mean += gap / (draw + 1);
      p->squares += gap * gap * draw / (draw + 1) / n;
      p->examples[draw * PAIRS / n] = value;
    }
  }
}

/* The examples keep the predictors' correlations, and are stretched to their variances. */
static void expand_over_draws(construction *c) {
  for (int k = 0; k < c->predictors.n; k++) {
    predictor *p = &c->predictors.at[k];
    double squares = 0;
    c->expansion.spreads[p->node] = sqrt(p->squares);
    for (int pair = 0; pair < PAIRS; pair++) {
      p->examples[pair] -= p->mean;
      squares += p->examples[pair] * p->examples[pair] / PAIRS;
    }
    for (int pair = 0; pair < PAIRS; pair++) {
      p->examples[pair] *= squares > 0 ? sqrt(p->squares / squares) : 0;
    }
  }
  for (int point = 0; point < 2 * PAIRS; point++) {
    for (int k = 0; k < c->predictors.n; k++) {
      const predictor *p = &c->predictors.at[k];
      c->source->graph->nodes.at[p->node].value =
          p->mean + (point % 2 == 0 ? 1 : -1) * p->examples[point / 2];
    }
    expand_here(&c->expansion, 0.5 / PAIRS);
  }
}

static int row_of(const construction *c, term t) {
  return t.variable == NO_VARIABLE ? c->linear.d : c->linear.variables.at[t.variable].coordinate;
}

static void add_to_table(const construction *c, sparse_sum *table, int column, form f,
                         bool with_constant) {
  for (int k = 0; k < f.count; k++) {
    const term t = term_at(&c->store, f, k);
    if (with_constant || t.variable != NO_VARIABLE) {
      sparse_sum_add(table, row_of(c, t), column, t.weight, t.coefficient);
    }
  }
}

static bool is_long(const predictor *p) {
  return p->form.count > LONG_FORM && !p->has_neighbour && p->curvature > 0 && p->dense_column < 0;
}

static double *regressor_of(construction *c, term t) {
  return sparse_sum_add(&c->regressors, t.variable, 0, t.weight, 0);
}

static bool has_many_terms(const predictor *p) {
  return p->form.count > MANY_REGRESSORS && !p->has_neighbour && p->curvature > 0;
}

/* Returns the number of a form's regressors that are its own, with a new weight, and puts the
 * common ones first. */
static int sort_regressors(construction *c, predictor *p) {
  term *terms = c->store.terms.at + p->form.first;
  int own = 0;
  for (int k = 0, last_weight = ONE; k < p->form.count; k++) {
    const term t = terms[k];
    const double mark = t.variable != NO_VARIABLE ? *regressor_of(c, t) : 0;
    own += mark == 1 && t.weight != last_weight;
    last_weight = t.weight;
    if (mark < 0) {
      terms[k] = terms[p->n_common];
      terms[p->n_common++] = t;
    }
  }
  return own;
}

static void find_dense_predictors(construction *c) {
  int n_forms = 0;
  for (int k = 0; k < c->predictors.n; k++) {
    const predictor *p = &c->predictors.at[k];
    n_forms += has_many_terms(p);
    for (int l = 0; has_many_terms(p) && l < p->form.count; l++) {
      *regressor_of(c, term_at(&c->store, p->form, l)) += 1;
    }
  }
  for (int k = 0; k < c->regressors.entries.n; k++) {
    sparse_entry *e = &c->regressors.entries.at[k];
    if (e->row != NO_VARIABLE && e->value >= MANY_REGRESSORS &&
        COMMON_SHARE * e->value >= n_forms) {
      LIST_ADD(c->store.graph->memory, c->common, (term){e->row, e->layer, 1});
      e->value = -c->common.n;
    }
  }
  for (int k = 0; k < c->predictors.n; k++) {
    predictor *p = &c->predictors.at[k];
    const bool is_dense = has_many_terms(p) && sort_regressors(c, p) >= MANY_REGRESSORS;
    p->dense_column = is_dense && c->apart != NONE_APART ? c->result->n_dense++ : -1;
    if (p->dense_column >= 0) {
      add_to_table(c, &c->result->dense_predictors, p->dense_column, p->form, false);
    }
  }
}

static void describe_predictors(construction *c) {
  const sparse_sum *curvature = &c->expansion.curvature;
  for (int k = 0; k < curvature->entries.n; k++) {
    const sparse_entry *entry = &curvature->entries.at[k];
    predictor *row = &c->predictors.at[c->place[entry->row]];
    if (entry->row == entry->column) {
      row->curvature += entry->value * c->source->graph->nodes.at[entry->layer].value;
    } else {
      row->has_neighbour = c->predictors.at[c->place[entry->column]].has_neighbour = true;
      c->result->is_concave &= !c->expansion.is_in_function[entry->row];
    }
  }
  for (int k = 0; k < c->predictors.n; k++) {
    predictor *p = &c->predictors.at[k];
    add_linear_form(&c->linear, c->linear.forms[p->node], weight_term(constant(1)));
    form_add(&c->store, weight_term(constant(-p->mean)));
    p->form = form_close(&c->store);
    c->result->is_concave = c->result->is_concave && p->curvature >= 0;
  }
  find_dense_predictors(c);
  int n_long = 0;
  for (int k = 0; k < c->predictors.n; k++) {
    n_long += is_long(&c->predictors.at[k]);
  }
  const bool keeps_long = (c->apart != NONE_APART && n_long <= MOST_LONG_PREDICTORS) ||
                          (c->apart == WIDE_APART && n_long < c->common.n);
  for (int k = 0; k < c->predictors.n; k++) {
    predictor *p = &c->predictors.at[k];
    p->long_column = keeps_long && is_long(p) ? c->result->n_long++ : -1;
    if (p->long_column >= 0) {
      add_to_table(c, &c->result->long_predictors, p->long_column, p->form, false);
    }
  }
}

/* Adds the part of a form's square that is in the common regressors, and returns their number. A
 * regression spends most of its work here, so one weight's share is added up by vectors. */
static int add_to_gram(construction *c, const predictor *p, term size) {
  const size_t n = (size_t)c->common.n;
  if (p->n_common < MANY_REGRESSORS || (c->gram != NULL && size.weight != c->gram_weight) ||
      !spend_work(&c->store, p->n_common * (double)n / SUM_LANES)) {
    return 0;
  }
  if (c->gram == NULL) {
    c->gram = arena_alloc(c->store.graph->memory, n * (n + 1), sizeof(double));
    c->row = c->gram + n * n;
    c->gram_weight = size.weight;
  }
  memset(c->row, 0, n * sizeof(double));
  for (int k = 0; k < p->n_common; k++) {
    const term t = term_at(&c->store, p->form, k);
    c->row[(size_t)(-1 - *regressor_of(c, t))] = t.coefficient;
  }
  for (size_t j = 0; j < n; j++) {
    c->source->model.ops->subtract_multiple(c->gram + j * n, c->row, -size.coefficient * c->row[j],
                                            (int)j + 1);
  }
  return p->n_common;
}

static void add_gram(construction *c) {
  const size_t n = (size_t)c->common.n;
  for (size_t j = 0; c->gram != NULL && j < n && spend_work(&c->store, (double)n); j++) {
    const term left =
        term_product(&c->store, c->common.at[j], (term){NO_VARIABLE, c->gram_weight, 1});
    for (size_t k = 0; k < n; k++) {
      const int row = row_of(c, left), column = row_of(c, c->common.at[k]);
      const double value = c->gram[j > k ? j * n + k : k * n + j];
      if (row >= column && value != 0) {
        add_entry(&c->store, &c->result->precision, row, column,
                  times(term_product(&c->store, left, c->common.at[k]), value));
      }
    }
  }
}

/* Adds one side of the curvature by two predictors. */
static void add_outer_product(construction *c, const predictor *a, const predictor *b, term size) {
  form_store *s = &c->store;
  const int n_added = a == b && a->long_column < 0 ? add_to_gram(c, a, size) : 0;
  for (int l = 0; l < b->form.count; l++) {
    const int first = l < n_added ? n_added : 0;
    const term right = term_product(s, term_at(s, b->form, l), size);
    const int column = row_of(c, right);
    const bool is_shift = right.variable == NO_VARIABLE;
    if ((!is_shift && a->long_column >= 0) || !spend_work(s, a->form.count - first)) {
      continue;
    }
    for (int k = first; k < a->form.count; k++) {
      const term left = term_at(s, a->form, k);
      const int row = row_of(c, left);
      if (left.variable != NO_VARIABLE && (is_shift || row >= column)) {
        add_entry(s, is_shift ? &c->result->shift : &c->result->precision, row,
                  is_shift ? 0 : column, times(term_product(s, left, right), is_shift ? -1 : 1));
      }
    }
  }
}

static void add_dense_curvature(construction *c, const predictor *p, term size) {
  sparse_sum *table = &c->result->dense_predictors;
  add_entry(&c->store, table, c->linear.d, p->dense_column, size);
  for (int k = 0; k < p->form.count; k++) {
    const term t = term_at(&c->store, p->form, k);
    if (t.variable == NO_VARIABLE) {
      add_entry(&c->store, table, c->linear.d + 1, p->dense_column,
                times(term_product(&c->store, t, size), -1));
    }
  }
}

/* Gives Q a zero wherever a dense predictor's square will go. The longest of a triangle comes last,
 * and serves for all. */
static void make_room_for_squares(construction *c) {
  int *covered_by = arena_alloc(c->store.graph->memory, (size_t)c->linear.d + 1, sizeof(int));
  int *rows = arena_alloc(c->store.graph->memory, (size_t)c->linear.d + 1, sizeof(int));
  for (int k = c->predictors.n; k > 0; k--) {
    const predictor *p = &c->predictors.at[k - 1];
    int n = 0, cover = -1;
    for (int l = 0; p->dense_column >= 0 && l < p->form.count; l++) {
      const int row = row_of(c, term_at(&c->store, p->form, l));
      cover = row == c->linear.d                      ? cover
              : cover < 0 || cover == covered_by[row] ? covered_by[row]
                                                      : 0;
    }
    for (int l = 0; cover == 0 && l < p->form.count && spend_work(&c->store, n); l++) {
      const int row = row_of(c, term_at(&c->store, p->form, l));
      if (row < c->linear.d && covered_by[row] != k) {
        covered_by[rows[n++] = row] = k;
        for (int j = 0; j < n; j++) {
          add_entry(&c->store, &c->result->precision, row > rows[j] ? row : rows[j],
                    row > rows[j] ? rows[j] : row, weight_term(constant(0)));
        }
      }
    }
  }
}

/* Returns as much of a curvature as keeps Q positive definite, or nearly so. An outlier under a
 * heavy tail curves the wrong way, and so does an observation whose mean and spread are both
 * latent. The terms of a quadratic form may have any sign. */
static double safe_curvature(const construction *c, sparse_entry entry) {
  const predictor *a = &c->predictors.at[c->place[entry.row]],
                  *b = &c->predictors.at[c->place[entry.column]];
  if (!c->expansion.is_in_function[entry.row] || !c->expansion.is_in_function[entry.column]) {
    return entry.value;
  }
  if (a->curvature <= 0 || b->curvature <= 0) {
    return 0;
  }
  const double most =
      sqrt(a->curvature * b->curvature) / fabs(c->source->graph->nodes.at[entry.layer].value);
  return a == b ? entry.value : c->coupling * fmax(fmin(entry.value, most), -most);
}

static void add_curvatures(construction *c) {
  const sparse_sum *curvature = &c->expansion.curvature;
  for (int k = 0; k < curvature->entries.n; k++) {
    const sparse_entry entry = curvature->entries.at[k];
    const predictor *a = &c->predictors.at[c->place[entry.row]],
                    *b = &c->predictors.at[c->place[entry.column]];
    const term size = {NO_VARIABLE, entry.layer, safe_curvature(c, entry)};
    if (size.coefficient == 0) {
      continue;
    }
    if (a->dense_column >= 0) {
      add_dense_curvature(c, a, size);
      continue;
    }
    add_outer_product(c, a, b, size);
    if (a != b) {
      add_outer_product(c, b, a, size);
    } else if (a->long_column >= 0) {
      sparse_sum_add(&c->result->long_predictors, c->linear.d, a->long_column, size.weight,
                     size.coefficient);
    }
  }
}

static void add_slopes(construction *c) {
  expansion *e = &c->expansion;
  pass_linear_slopes(e);
  for (int at = ONE + 1; at < e->n_nodes; at++) {
    for (int link = e->first_slope[at]; link > 0; link = e->slope_terms.at[link - 1].next) {
      const int column = e->is_predictor[at] ? c->predictors.at[c->place[at]].dense_column : -1;
      if (column >= 0) {
        add_entry(&c->store, &c->result->dense_predictors, c->linear.d + 1, column,
                  e->slope_terms.at[link - 1].term);
        continue;
      }
      const int mark = c->store.terms.n;
      add_linear_form(&c->linear, c->linear.forms[at], e->slope_terms.at[link - 1].term);
      add_to_table(c, &c->result->shift, 0, form_close(&c->store), false);
      form_store_rewind(&c->store, mark);
    }
  }
}

bool quadratic_init(quadratic *q, const model_graph *m, double coupling, predictors_apart apart,
                    double most_work, double most_items) {
  graph *g = m->graph;
  const int d = m->model.d, n_nodes = g->nodes.n;
  const sparse_sum empty = {.memory = g->memory};
  *q = (quadratic){.precision = empty,
                   .shift = empty,
                   .long_predictors = empty,
                   .dense_predictors = empty,
                   .states = empty};
  construction c = {.result = q,
                    .source = m,
                    .coupling = coupling,
                    .apart = apart,
                    .regressors = empty,
                    .store = form_store_new(g, n_nodes + d, most_work, most_items),
                    .place = arena_alloc(g->memory, (size_t)n_nodes, sizeof(int))};
  c.expansion = expansion_new(&c.store, m->output);
  c.linear = find_linear_forms(&c.store, d, c.expansion.is_needed, c.expansion.uses, n_nodes);
  for (int at = ONE + 1; at < n_nodes; at++) {
    if (c.expansion.is_predictor[at]) {
      c.place[at] = c.predictors.n;
      LIST_ADD(g->memory, c.predictors, (predictor){.node = at});
    }
  }
  if (c.expansion.is_quadratic || m->n_draws < 2 * PAIRS) {
    measure_predictors(&c, m->n_draws - 1);
    expand_here(&c.expansion, 1);
  } else if (c.store.work_left >= 0) {
    c.store.work_left += 2 * PAIRS * most_work;
    measure_predictors(&c, 0);
    expand_over_draws(&c);
  }
  q->is_exact = c.expansion.is_quadratic;
  q->is_concave = !g->is_rough;
  describe_predictors(&c);
  add_curvatures(&c);
  add_gram(&c);
  make_room_for_squares(&c);
  add_slopes(&c);
  for (int v = d; v < c.linear.variables.n; v++) {
    LIST_ADD(g->memory, q->replaced, c.linear.variables.at[v].coordinate);
    add_to_table(&c, &q->states, v - d, c.linear.variables.at[v].definition, true);
  }
  return spend_work(&c.store, 0);
}
