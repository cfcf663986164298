#include "latent/expansion.h"

#include <math.h>

#include "latent/tangent.h"
#include "program/elementwise.h"

/* A second derivative is a difference of slopes over this relative step, and is right to about as
 * many digits. */
static const double curvature_step = 1e-6;

/* Slopes that differ by less than this share differ mostly by rounding. */
static const double least_slope_change = 1e-10;

static bool is_latent(const graph *g, multiple x) {
  return graph_degree(g, x.node) != WEIGHT;
}

static bool has_curvature(const graph *g, const node *own) {
  const multiple *x = own->degree == CURVED ? graph_operands(g, own) : NULL;
  return x != NULL && (own->kind == FUNCTION_NODE ||
                       (own->kind == PRODUCT_NODE && is_latent(g, x[0]) && is_latent(g, x[1])));
}

expansion expansion_new(form_store *store, multiple output) {
  const graph *g = store->graph;
  const size_t n = (size_t)g->nodes.n;
  expansion e = {.store = store,
                 .output = output,
                 .n_nodes = g->nodes.n,
                 .uses = graph_count_uses(g, output.node),
                 .is_needed = arena_alloc(g->memory, n, sizeof(bool)),
                 .is_predictor = arena_alloc(g->memory, n, sizeof(bool)),
                 .is_in_function = arena_alloc(g->memory, n, sizeof(bool)),
                 .spreads = arena_alloc(g->memory, n, sizeof(double)),
                 .jets = arena_alloc(g->memory, n, sizeof(form)),
                 .first_slope = arena_alloc(g->memory, n, sizeof(int)),
                 .curvature = {.memory = g->memory},
                 .is_quadratic = !g->is_rough};
  for (int at = output.node; at > ONE; at--) {
    const node *own = &g->nodes.at[at];
    if (e.uses[at] == 0 || !(e.is_needed[at] || has_curvature(g, own))) {
      continue;
    }
    bool is_in_function = own->degree == CURVED && (e.is_needed[at] || own->kind == FUNCTION_NODE);
    for (int k = 0; k < own->count; k++) {
      is_in_function |= graph_degree(g, graph_operands(g, own)[k].node) == CURVED;
    }
    e.is_quadratic = e.is_quadratic && !is_in_function;
    for (int k = 0; k < own->count; k++) {
      const int from = graph_operands(g, own)[k].node;
      e.is_needed[from] = graph_degree(g, from) != WEIGHT;
      e.is_in_function[from] |= is_in_function;
      e.is_predictor[from] |= own->degree == CURVED && graph_degree(g, from) == LINEAR;
    }
  }
  return e;
}

/* A function's operands, and the bits of those that are latent. */
static int read_operands(const graph *g, const node *own, multiple x[MAX_OPERANDS],
                         double values[MAX_OPERANDS]) {
  int active = 0;
  for (int k = 0; k < MAX_OPERANDS; k++) {
    x[k] = k < own->count ? graph_operands(g, own)[k] : constant(0);
    values[k] = graph_value(g, x[k]);
    active |= is_latent(g, x[k]) << k;
  }
  return active;
}

static void add_function_jet(expansion *e, int at) {
  form_store *s = e->store;
  node *own = &s->graph->nodes.at[at];
  multiple x[MAX_OPERANDS];
  double values[MAX_OPERANDS], slopes[MAX_OPERANDS] = {0};
  const int active = read_operands(s->graph, own, x, values);
  own->value = function_with_slopes(own->function, values, active, slopes);
  form_add(s, weight_term(constant(own->value)));
  for (int j = 0; j < MAX_OPERANDS; j++) {
    for (int k = 0; (active >> j) & 1 && k < e->jets[x[j].node].count; k++) {
      term t = term_at(s, e->jets[x[j].node], k);
      t.coefficient *= slopes[j] * x[j].factor;
      if (t.variable != NO_VARIABLE) {
        form_add(s, t);
      }
    }
  }
}

/* Adds the value of one jet times another, or times only the other's slopes. */
static void add_value_times(form_store *s, form of, form other, bool with_value) {
  for (int k = 0; k < of.count; k++) {
    const term value = term_at(s, of, k);
    for (int l = 0; value.variable == NO_VARIABLE && l < other.count && s->work_left >= 0; l++) {
      if (with_value || term_at(s, other, l).variable != NO_VARIABLE) {
        form_add(s, term_product(s, term_at(s, other, l), value));
      }
    }
  }
}

static void add_curved_jet(expansion *e, int at) {
  form_store *s = e->store;
  const node own = s->graph->nodes.at[at];
  if (own.kind == FUNCTION_NODE) {
    add_function_jet(e, at);
    return;
  }
  graph_update(s->graph, at);
  for (int k = 0; k < own.count; k++) {
    const multiple x = graph_operands(s->graph, &own)[k];
    const multiple other = graph_operands(s->graph, &own)[own.count - 1 - k];
    if (own.kind == SUM_NODE && is_latent(s->graph, x)) {
      form_add_multiple(s, e->jets[x.node], weight_term(constant(x.factor)));
    } else if (own.kind == SUM_NODE) {
      form_add(s, weight_term(x));
    } else if (!is_latent(s->graph, other)) {
      form_add_multiple(s, e->jets[x.node], weight_term(other));
    } else if (is_latent(s->graph, x)) {
      add_value_times(s, e->jets[other.node], e->jets[x.node], k == 0);
    }
  }
}

/* A term that is not finite, as where a probability rounds to 1, is left out. */
static void add_slope(expansion *e, int at, term t) {
  if (!isfinite(t.coefficient) || t.coefficient == 0) {
    return;
  }
  for (int link = e->first_slope[at]; link > 0 && spend_work(e->store, 1);) {
    slope_term *known = &e->slope_terms.at[link - 1];
    if (known->term.weight == t.weight) {
      known->term.coefficient += t.coefficient;
      return;
    }
    link = known->next;
  }
  LIST_ADD(e->store->graph->memory, e->slope_terms, (slope_term){t, e->first_slope[at]});
  e->first_slope[at] = e->slope_terms.n;
}

/* Adds a second derivative by two nodes. The caller adds its mirror image too. */
static void add_curvature(expansion *e, form a, form b, term second) {
  form_store *s = e->store;
  for (int k = 0; k < a.count && second.coefficient != 0 && spend_work(s, b.count); k++) {
    const term row = term_at(s, a, k);
    for (int l = 0; row.variable != NO_VARIABLE && l < b.count; l++) {
      const term column = term_at(s, b, l);
      if (column.variable == NO_VARIABLE || column.variable > row.variable) {
        continue;
      }
      const term t = term_product(s, term_product(s, row, column), second);
      if (isfinite(t.coefficient)) {
        add_entry(s, &e->curvature, row.variable, column.variable, times(t, -1));
      }
    }
  }
}

/* Writes the derivatives of a function's slopes by operand j. */
static void differentiate_slopes(const operation *function, const double values[MAX_OPERANDS],
                                 int active, int j, const double slopes[MAX_OPERANDS],
                                 double seconds[MAX_OPERANDS]) {
  double shifted[MAX_OPERANDS];
  memcpy(shifted, values, sizeof shifted);
  shifted[j] += curvature_step * relative_scale(fabs(values[j]));
  function_with_slopes(function, shifted, active, seconds);
  if (fabs(values[j]) < 0.5 &&
      fabs(seconds[j] - slopes[j]) < least_slope_change * fabs(slopes[j])) {
    shifted[j] = values[j] + curvature_step;
    function_with_slopes(function, shifted, active, seconds);
  }
  for (int k = 0; k < MAX_OPERANDS; k++) {
    seconds[k] = (seconds[k] - slopes[k]) / (shifted[j] - values[j]);
  }
}

/* Likewise for a kink, whose curvature is all at one point. This shares it out over a `width` to
 * each side. */
static void smooth_slopes(const operation *function, const double values[MAX_OPERANDS], int active,
                          int j, double width, double seconds[MAX_OPERANDS]) {
  double shifted[MAX_OPERANDS], before[MAX_OPERANDS] = {0};
  memcpy(shifted, values, sizeof shifted);
  shifted[j] = values[j] - width;
  function_with_slopes(function, shifted, active, before);
  shifted[j] = values[j] + width;
  function_with_slopes(function, shifted, active, seconds);
  for (int k = 0; k < MAX_OPERANDS; k++) {
    seconds[k] = (seconds[k] - before[k]) / (2 * width);
  }
}

static void reverse_function_node(expansion *e, const node *own, term slope) {
  multiple x[MAX_OPERANDS];
  double values[MAX_OPERANDS], slopes[MAX_OPERANDS] = {0}, seconds[MAX_OPERANDS] = {0};
  const int active = read_operands(e->store->graph, own, x, values);
  function_with_slopes(own->function, values, active, slopes);
  for (int j = 0; j < MAX_OPERANDS; j++) {
    if (!((active >> j) & 1)) {
      continue;
    }
    add_slope(e, x[j].node, times(slope, slopes[j] * x[j].factor));
    const double width = e->spreads[x[j].node] * fabs(x[j].factor);
    if (own->function->kind == KINKED && width > 0) {
      smooth_slopes(own->function, values, active, j, width, seconds);
    } else {
      differentiate_slopes(own->function, values, active, j, slopes, seconds);
    }
    for (int k = 0; k < MAX_OPERANDS; k++) {
      if ((active >> k) & 1) {
        add_curvature(e, e->jets[x[j].node], e->jets[x[k].node],
                      times(slope, seconds[k] * x[j].factor * x[k].factor));
      }
    }
  }
}

/* Passes one term of a node's slope to its operands. */
static void reverse_node(expansion *e, int at, term slope) {
  form_store *s = e->store;
  const node own = s->graph->nodes.at[at];
  if (own.kind == FUNCTION_NODE) {
    reverse_function_node(e, &own, slope);
    return;
  }
  for (int k = 0; k < own.count; k++) {
    const multiple x = graph_operands(s->graph, &own)[k];
    const multiple other = graph_operands(s->graph, &own)[own.count - 1 - k];
    if (!is_latent(s->graph, x)) {
      continue;
    }
    if (own.kind == SUM_NODE || !is_latent(s->graph, other)) {
      add_slope(e, x.node,
                own.kind == SUM_NODE ? times(slope, x.factor)
                                     : term_product(s, slope, weight_term(other)));
      continue;
    }
    const form jet = e->jets[other.node];
    for (int l = 0; l < jet.count; l++) {
      if (term_at(s, jet, l).variable == NO_VARIABLE) {
        add_slope(e, x.node, term_product(s, slope, term_at(s, jet, l)));
      }
    }
    add_curvature(e, e->jets[x.node], jet, slope);
  }
}

/* The terms stay in their lists, for the next point to use. */
static void pass_slope(expansion *e, int at) {
  for (int link = e->first_slope[at]; link > 0; link = e->slope_terms.at[link - 1].next) {
    const term slope = e->slope_terms.at[link - 1].term;
    e->slope_terms.at[link - 1].term.coefficient = 0;
    if (slope.coefficient != 0) {
      reverse_node(e, at, slope);
    }
  }
}

void expand_here(expansion *e, double share) {
  form_store *s = e->store;
  const int mark = s->terms.n;
  for (int at = ONE + 1, next = 0; at < e->n_nodes && s->work_left >= 0; at++) {
    if (next < s->graph->tangents.n && s->graph->tangents.at[next].first_node == at) {
      redraw_tangent(s->graph, &s->graph->tangents.at[next++]);
    }
    if (e->is_predictor[at]) {
      form_add(s, weight_term(constant(s->graph->nodes.at[at].value)));
      form_add(s, (term){at, ONE, 1});
      e->jets[at] = form_close(s);
    } else if (e->is_needed[at] && graph_degree(s->graph, at) == CURVED) {
      add_curved_jet(e, at);
      e->jets[at] = form_close(s);
    }
  }
  add_slope(e, e->output.node, weight_term(constant(share * e->output.factor)));
  for (int at = e->output.node; at > ONE && s->work_left >= 0; at--) {
    if (graph_degree(s->graph, at) == CURVED) {
      pass_slope(e, at);
    }
  }
  form_store_rewind(s, mark);
}

void pass_linear_slopes(expansion *e) {
  const graph *g = e->store->graph;
  for (int at = e->output.node; at > ONE && e->store->work_left >= 0; at--) {
    if (graph_degree(g, at) == LINEAR && !e->is_needed[at] && g->nodes.at[at].kind != INPUT_NODE) {
      pass_slope(e, at);
    }
  }
}
