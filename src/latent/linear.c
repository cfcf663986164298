#include "latent/linear.h"

/* A *link* is a linear node that feeds another, and something else too. A link that comes after
 * this many is in a recursion. Nested effects have fewer. */
enum { LEAST_LINKS_BEFORE = 3 };

/* An innovation has few uses: its prior, and its state. A drift has many. */
enum { MOST_INNOVATION_USES = 4 };

/* A link with more states than this is summing them, as the level of a smooth trend sums slopes. */
enum { MOST_UNSUMMED_STATES = 6 };

/* Recursions nest no deeper in practice, and this limits the depth of a substitution. */
enum { MOST_GENERATIONS = 4 };

void add_linear_form(const linear_forms *l, form f, term factor) {
  form_store *s = l->store;
  for (int k = 0; k < f.count && s->work_left >= 0; k++) {
    term t = term_product(s, term_at(s, f, k), factor);
    if (t.variable == NO_VARIABLE || l->variables.at[t.variable].substitution.count == 0) {
      form_add(s, t);
    } else {
      const form substitution = l->variables.at[t.variable].substitution;
      t.variable = NO_VARIABLE;
      add_linear_form(l, substitution, t);
    }
  }
}

static form form_of_node(const linear_forms *l, int at) {
  const graph *g = l->store->graph;
  const node own = g->nodes.at[at];
  if (own.kind == INPUT_NODE) {
    form_add(l->store, (term){own.first, ONE, 1});
  } else if (own.kind == PRODUCT_NODE) {
    const multiple *x = graph_operands(g, &own);
    const int latent = graph_degree(g, x[0].node) == WEIGHT;
    add_linear_form(l, l->forms[x[latent].node], weight_term(x[1 - latent]));
  }
  for (int k = 0; own.kind == SUM_NODE && k < own.count; k++) {
    const multiple x = graph_operands(g, &own)[k];
    if (graph_degree(g, x.node) == WEIGHT) {
      form_add(l->store, weight_term(x));
    } else {
      add_linear_form(l, l->forms[x.node], weight_term(constant(x.factor)));
    }
  }
  return form_close(l->store);
}

static bool stands_once(const linear_forms *l, form f, int variable) {
  int terms = 0;
  for (int k = 0; k < f.count; k++) {
    terms += term_at(l->store, f, k).variable == variable;
  }
  return spend_work(l->store, f.count) && terms == 1;
}

/* Returns the place in a form of a new coordinate with the fewest uses, or -1. */
static int find_new_coordinate(const linear_forms *l, form f) {
  int best = -1, fewest = MOST_INNOVATION_USES;
  for (int k = 0; k < f.count; k++) {
    const int v = term_at(l->store, f, k).variable;
    if (v != NO_VARIABLE && v < l->d && !l->variables.at[v].is_spent &&
        l->variables.at[v].uses <= fewest && stands_once(l, f, v)) {
      best = k;
      fewest = l->variables.at[v].uses;
    }
  }
  return best;
}

/* In a recursion over the states of another, returns the place of the latest of those, or -1. */
static int find_summed_state(const linear_forms *l, form f) {
  int best = -1, latest = -1, lowest = MOST_GENERATIONS, highest = 0, states = 0;
  for (int k = 0; k < f.count; k++) {
    const int v = term_at(l->store, f, k).variable;
    const int generation = v >= l->d ? l->variables.at[v].generation : 0;
    states += generation > 0;
    highest = generation > highest ? generation : highest;
    if (generation > 0 && (generation < lowest || (generation == lowest && v > latest))) {
      best = k;
      latest = v;
      lowest = generation;
    }
  }
  const bool is_summing = highest > lowest || states > MOST_UNSUMMED_STATES;
  return is_summing && lowest < MOST_GENERATIONS && stands_once(l, f, latest) ? best : -1;
}

static void make_state(linear_forms *l, int at) {
  form_store *s = l->store;
  const form definition = l->forms[at];
  const int new_coordinate = find_new_coordinate(l, definition);
  const int place = new_coordinate >= 0 ? new_coordinate : find_summed_state(l, definition);
  if (place < 0) {
    return;
  }
  const term own = term_at(s, definition, place), state = {l->variables.n, ONE, 1};
  const latent_variable innovation = l->variables.at[own.variable];
  LIST_ADD(s->graph->memory, l->variables,
           (latent_variable){.coordinate = innovation.coordinate,
                             .generation = innovation.generation + 1,
                             .definition = definition});
  term inverse = weight_term(graph_reciprocal(s->graph, (multiple){own.weight, own.coefficient}));
  form_add(s, term_product(s, state, inverse));
  inverse.coefficient *= -1;
  for (int k = 0; k < definition.count; k++) {
    if (k != place) {
      form_add(s, term_product(s, term_at(s, definition, k), inverse));
    }
  }
  l->variables.at[own.variable].substitution = form_close(s);
  form_add(s, state);
  l->forms[at] = form_close(s);
}

static void follow_link(linear_forms *l, int at, int links_before) {
  const form f = l->forms[at];
  if (links_before >= LEAST_LINKS_BEFORE) {
    make_state(l, at);
  }
  for (int k = 0; k < f.count; k++) {
    const int v = term_at(l->store, f, k).variable;
    if (v != NO_VARIABLE) {
      l->variables.at[v].is_spent = true;
    }
  }
}

static void mark_links(const graph *g, const bool *is_needed, const int *uses, int n_nodes,
                       bool *is_link, int *links_before) {
  for (int at = ONE + 1; at < n_nodes; at++) {
    const node *own = &g->nodes.at[at];
    for (int k = 0; own->degree == LINEAR && is_needed[at] && k < own->count; k++) {
      const int from = graph_operands(g, own)[k].node;
      const node *operand = &g->nodes.at[from];
      is_link[from] = operand->degree == LINEAR && operand->kind != INPUT_NODE && uses[from] > 1;
      const int links = links_before[from] + is_link[from];
      links_before[at] = links > links_before[at] ? links : links_before[at];
    }
  }
}

linear_forms find_linear_forms(form_store *store, int d, const bool *is_needed, const int *uses,
                               int n_nodes) {
  const graph *g = store->graph;
  linear_forms l = {
      .store = store, .d = d, .forms = arena_alloc(g->memory, (size_t)n_nodes, sizeof(form))};
  l.variables.at = arena_alloc(g->memory, (size_t)d, sizeof(latent_variable));
  for (l.variables.capacity = d; l.variables.n < d; l.variables.n++) {
    l.variables.at[l.variables.n].coordinate = l.variables.n;
  }
  bool *is_link = arena_alloc(g->memory, (size_t)n_nodes, sizeof(bool));
  int *links_before = arena_alloc(g->memory, (size_t)n_nodes, sizeof(int));
  mark_links(g, is_needed, uses, n_nodes, is_link, links_before);
  for (int at = ONE + 1; at < n_nodes && store->work_left >= 0; at++) {
    const node own = g->nodes.at[at];
    if (own.degree != LINEAR || !(is_needed[at] || own.kind == INPUT_NODE)) {
      continue;
    }
    l.forms[at] = form_of_node(&l, at);
    if (own.kind == INPUT_NODE) {
      l.variables.at[own.first].uses = uses[at];
    } else if (is_link[at] && links_before[at] > 0) {
      follow_link(&l, at, links_before[at]);
    }
  }
  return l;
}
