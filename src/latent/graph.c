#include "latent/graph.h"

#include <math.h>

/* With what is kept for each node besides, a graph of this size takes about 1 GB. */
enum { MOST_NODES = 4000000, MOST_OPERANDS = 16000000 };

/* Limits the recursion that splits the log of a product. A running product is the later operand of
 * the next, and the earlier is a single density with a few factors of its own. */
enum { MOST_LOG_FACTORS = 1000, MOST_OWN_FACTORS = 4 };

graph *graph_new(arena *memory) {
  graph *g = arena_alloc(memory, 1, sizeof(graph));
  *g = (graph){.memory = memory,
               .weight_keys = {.memory = memory, .item_size = sizeof(double)},
               .divide = operation_find("divide"),
               .exp = operation_find("exp"),
               .log = operation_find("log"),
               .power = operation_find("power"),
               .sqrt = operation_find("sqrt")};
  graph_input(g, -1, WEIGHT, 1);
  return g;
}

double function_with_slopes(const operation *function, const double x[MAX_OPERANDS], int active,
                            double slopes[MAX_OPERANDS]) {
  double cells[MAX_OPERANDS + 1] = {x[0], x[1], x[2], x[3], 0};
  double adjoints[MAX_OPERANDS + 1] = {0, 0, 0, 0, 1};
  const instruction i = {
      .out = cells + MAX_OPERANDS, .in = {cells, cells + 1, cells + 2, cells + 3}, .n = 1};
  function->run_one(&i, NULL);
  if (active != 0) {
    function->reverse_one(&i, active, &(reverse_pass){.cells = cells, .adjoints = adjoints});
    memcpy(slopes, adjoints, MAX_OPERANDS * sizeof(double));
  }
  return *i.out;
}

void graph_update(graph *g, int at) {
  node *own = &g->nodes.at[at];
  const multiple *operands = graph_operands(g, own);
  if (own->kind == SUM_NODE) {
    double total = 0;
    for (int k = 0; k < own->count; k++) {
      total += graph_value(g, operands[k]);
    }
    own->value = total;
  } else if (own->kind == PRODUCT_NODE) {
    own->value = graph_value(g, operands[0]) * graph_value(g, operands[1]);
  } else if (own->kind == FUNCTION_NODE) {
    double x[MAX_OPERANDS] = {0};
    for (int k = 0; k < own->count; k++) {
      x[k] = graph_value(g, operands[k]);
    }
    own->value = function_with_slopes(own->function, x, 0, NULL);
  }
}

multiple graph_input(graph *g, int variable, node_degree degree, double value) {
  LIST_ADD(g->memory, g->nodes,
           (node){.kind = INPUT_NODE, .degree = degree, .first = variable, .value = value});
  return (multiple){g->nodes.n - 1, 1};
}

static node_degree degree_of(const graph *g, const node *own) {
  int latent = 0;
  node_degree highest = WEIGHT;
  for (int k = 0; k < own->count; k++) {
    const node_degree degree = graph_degree(g, graph_operands(g, own)[k].node);
    latent += degree != WEIGHT;
    highest = degree > highest ? degree : highest;
  }
  return (own->kind == FUNCTION_NODE && latent > 0) || (own->kind == PRODUCT_NODE && latent > 1)
             ? CURVED
             : highest;
}

/* Returns the node of an equal weight, or else the place that this one is about to take. */
static int find_weight(graph *g, const node *own) {
  g->key.n = 0;
  LIST_ADD(g->memory, g->key, own->function != NULL ? (double)(uintptr_t)own->function : own->kind);
  for (int k = 0; k < own->count; k++) {
    LIST_ADD(g->memory, g->key, graph_operands(g, own)[k].node);
    LIST_ADD(g->memory, g->key, graph_operands(g, own)[k].factor);
  }
  const int place = block_set_add(&g->weight_keys, g->key.at, g->key.n, 1);
  if (place == g->weight_nodes.n) {
    LIST_ADD(g->memory, g->weight_nodes, g->nodes.n);
  }
  return g->weight_nodes.at[place];
}

/* Makes a node of the operands from `first` to the end of their list. */
static multiple finish_node(graph *g, node_kind kind, const operation *function, int first) {
  node own = {.kind = kind, .function = function, .first = first, .count = g->operands.n - first};
  own.degree = degree_of(g, &own);
  g->is_too_large = g->is_too_large || g->nodes.n >= MOST_NODES || g->operands.n >= MOST_OPERANDS;
  const int at = g->is_too_large ? ONE : own.degree == WEIGHT ? find_weight(g, &own) : g->nodes.n;
  if (at < g->nodes.n) {
    g->operands.n = first;
  } else {
    LIST_ADD(g->memory, g->nodes, own);
    graph_update(g, at);
  }
  return (multiple){at, 1};
}

multiple graph_sum(graph *g, const multiple *terms, int n) {
  if (n == 2 && terms[0].node == terms[1].node && terms[0].factor == -terms[1].factor) {
    return constant(0);
  }
  const int first = g->operands.n;
  double offset = 0;
  for (int k = 0; k < n; k++) {
    if (terms[k].node == ONE) {
      offset += terms[k].factor;
    } else {
      LIST_ADD(g->memory, g->operands, terms[k]);
    }
  }
  if (offset != 0 || g->operands.n == first) {
    LIST_ADD(g->memory, g->operands, constant(offset));
  }
  return g->operands.n == first + 1 ? g->operands.at[--g->operands.n]
                                    : finish_node(g, SUM_NODE, NULL, first);
}

multiple graph_add(graph *g, multiple a, multiple b) {
  return graph_sum(g, (const multiple[]){a, b}, 2);
}

static bool is_latent_exp(const graph *g, int at) {
  return g->nodes.at[at].function == g->exp && graph_degree(g, at) == CURVED;
}

/* A guide has a positive variable as the exponential of its coordinate. */
static bool has_latent_log(const graph *g, int at) {
  const node *own = &g->nodes.at[at];
  return is_latent_exp(g, at) ||
         (is_outline(g) && own->kind == INPUT_NODE && own->degree == LINEAR &&
          g->is_positive[own->first] && own->value > 0);
}

static multiple unary(graph *g, const operation *function, multiple x) {
  return graph_function(g, function, (const multiple[MAX_OPERANDS]){x});
}

multiple graph_product(graph *g, multiple a, multiple b) {
  if (a.node == ONE || b.node == ONE) {
    return a.node == ONE ? scaled(b, a.factor) : scaled(a, b.factor);
  }
  /* Effects that multiply are then one linear predictor, as if they were added on the log scale. */
  if ((is_latent_exp(g, a.node) && has_latent_log(g, b.node)) ||
      (is_latent_exp(g, b.node) && has_latent_log(g, a.node))) {
    const multiple log_a = unary(g, g->log, (multiple){a.node, 1});
    const multiple log_b = unary(g, g->log, (multiple){b.node, 1});
    return scaled(unary(g, g->exp, graph_add(g, log_a, log_b)), a.factor * b.factor);
  }
  const int first = g->operands.n;
  LIST_ADD(g->memory, g->operands, (multiple){a.node < b.node ? a.node : b.node, 1});
  LIST_ADD(g->memory, g->operands, (multiple){a.node < b.node ? b.node : a.node, 1});
  return scaled(finish_node(g, PRODUCT_NODE, NULL, first), a.factor * b.factor);
}

int graph_weight_product(graph *g, int a, int b) {
  if (a == ONE || b == ONE) {
    return a + b;
  }
  const unsigned slot = ((unsigned)a * 31 + (unsigned)b) % REMEMBERED_PRODUCTS;
  if (g->products[slot].a != a || g->products[slot].b != b) {
    g->products[slot].a = a;
    g->products[slot].b = b;
    g->products[slot].product = graph_product(g, (multiple){a, 1}, (multiple){b, 1}).node;
  }
  return g->products[slot].product;
}

static multiple function_node(graph *g, const operation *function, const multiple *operands) {
  double x[MAX_OPERANDS] = {0};
  bool varies = false;
  for (int k = 0; k < function->arity; k++) {
    x[k] = operands[k].factor;
    varies = varies || operands[k].node != ONE;
  }
  if (!varies) {
    return constant(function_with_slopes(function, x, 0, NULL));
  }
  const int first = g->operands.n;
  for (int k = 0; k < function->arity; k++) {
    LIST_ADD(g->memory, g->operands, operands[k]);
  }
  return finish_node(g, FUNCTION_NODE, function, first);
}

multiple graph_reciprocal(graph *g, multiple x) {
  const multiple operands[MAX_OPERANDS] = {constant(1), {x.node, 1}};
  return scaled(function_node(g, g->divide, operands), 1 / x.factor);
}

/* Undoes exp() and splits products, so that log(dnorm(x)) shows the square in it. */
static multiple graph_log(graph *g, multiple x, int most_factors) {
  const node own = g->nodes.at[x.node];
  if (x.factor > 0 && own.function == g->exp) {
    return graph_add(g, graph_operands(g, &own)[0], constant(log(x.factor)));
  }
  if (x.factor > 0 && own.kind == PRODUCT_NODE && most_factors > 1) {
    const multiple a = scaled(graph_operands(g, &own)[0], x.factor), b = graph_operands(g, &own)[1];
    if (a.node != b.node && graph_value(g, a) > 0 && graph_value(g, b) > 0) {
      const multiple log_a =
          graph_log(g, a, most_factors > MOST_OWN_FACTORS ? MOST_OWN_FACTORS : most_factors - 1);
      return graph_add(g, log_a, graph_log(g, b, most_factors - 1));
    }
  }
  return function_node(g, g->log, (const multiple[MAX_OPERANDS]){x});
}

multiple graph_function(graph *g, const operation *function, const multiple *operands) {
  if (function == g->log) {
    return graph_log(g, operands[0], MOST_LOG_FACTORS);
  }
  /* So does a power of a time, as in a Weibull hazard. */
  if (function == g->power && operands[0].factor > 0 &&
      (operands[0].node == ONE ? graph_degree(g, operands[1].node) != WEIGHT
                               : is_latent_exp(g, operands[0].node))) {
    return unary(g, g->exp, graph_product(g, unary(g, g->log, operands[0]), operands[1]));
  }
  /* Known weights of the observations then leave one root of their common variance. */
  if (function == g->sqrt && operands[0].factor > 0) {
    return scaled(function_node(g, function, (const multiple[MAX_OPERANDS]){{operands[0].node, 1}}),
                  sqrt(operands[0].factor));
  }
  return function_node(g, function, operands);
}

multiple graph_opaque(graph *g, const multiple *operands, int n) {
  const multiple all[MAX_OPERANDS] = {graph_sum(g, operands, n)};
  if (all[0].node == ONE || g->is_too_large) {
    return constant(1);
  }
  const multiple result = function_node(g, g->sqrt, all);
  g->nodes.at[result.node].value = 1;
  return result;
}

int *graph_count_uses(const graph *g, int output) {
  int *uses = arena_alloc(g->memory, (size_t)g->nodes.n, sizeof(int));
  uses[output] = 1;
  for (int at = output; at > ONE; at--) {
    const node *own = &g->nodes.at[at];
    for (int k = 0; uses[at] > 0 && k < own->count; k++) {
      uses[graph_operands(g, own)[k].node]++;
    }
  }
  return uses;
}

double graph_latent_size(const graph *g) {
  double size = 0;
  for (int at = ONE + 1; at < g->nodes.n; at++) {
    size += graph_degree(g, at) != WEIGHT ? g->nodes.at[at].count : 0;
  }
  return size;
}
