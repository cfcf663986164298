#include "latent/weights.h"

#include "latent/whole_matrix.h"

typedef struct {
  builder *builder;
  int *addresses; /* of each node */
  const operation *add, *multiply;
} writer;

static int write_pair(const writer *w, const operation *op, int a, int b) {
  return builder_add(w->builder, op, (encoded_instruction){.n = 1, .operands = {a, b}});
}

static int write_multiple(const writer *w, multiple x) {
  if (x.factor == 1) {
    return w->addresses[x.node];
  }
  const int factor = builder_add_constants(w->builder, &x.factor, 1);
  return x.node == ONE ? factor : write_pair(w, w->multiply, factor, w->addresses[x.node]);
}

static int write_node(const writer *w, const node *own, const multiple *operands) {
  if (own->kind == FUNCTION_NODE) {
    encoded_instruction code = {.n = 1};
    for (int k = 0; k < own->count; k++) {
      code.operands[k] = write_multiple(w, operands[k]);
    }
    return builder_add(w->builder, own->function, code);
  }
  int total = write_multiple(w, operands[0]);
  for (int k = 1; k < own->count; k++) {
    total = write_pair(w, own->kind == SUM_NODE ? w->add : w->multiply, total,
                       write_multiple(w, operands[k]));
  }
  return total;
}

builder *weights_program(const graph *g, const program *p, const int *is_scale, const int *nodes,
                         int n) {
  writer w = {.addresses = arena_alloc(g->memory, (size_t)g->nodes.n, sizeof(int)),
              .add = operation_find("add"),
              .multiply = operation_find("multiply")};
  int inputs = 0;
  for (int at = ONE + 1; at < g->nodes.n; at++) {
    if (g->nodes.at[at].kind == INPUT_NODE && graph_degree(g, at) == WEIGHT) {
      w.addresses[at] = inputs++;
    }
  }
  w.builder = builder_new(g->memory, inputs);
  w.addresses[ONE] = builder_add_constants(w.builder, &g->nodes.at[ONE].value, 1);
  write_whole_matrices(g, p, is_scale, w.builder, w.addresses);
  bool *is_needed = arena_alloc(g->memory, (size_t)g->nodes.n, sizeof(bool));
  for (int k = 0; k < n; k++) {
    is_needed[nodes[k]] = true;
  }
  for (int at = g->nodes.n - 1; at > ONE; at--) {
    for (int k = 0; is_needed[at] && k < g->nodes.at[at].count; k++) {
      is_needed[graph_operands(g, &g->nodes.at[at])[k].node] = true;
    }
  }
  for (int at = ONE + 1; at < g->nodes.n; at++) {
    const node *own = &g->nodes.at[at];
    if (is_needed[at] && own->count > 0) {
      w.addresses[at] = write_node(&w, own, graph_operands(g, own));
    }
  }
  int *outputs = arena_alloc(g->memory, (size_t)n, sizeof(int));
  for (int k = 0; k < n; k++) {
    outputs[k] = w.addresses[nodes[k]];
  }
  const int all = builder_add_gather(w.builder, outputs, n);
  builder_add(w.builder, operation_find("return_if"),
              (encoded_instruction){.n = n, .operands = {w.addresses[ONE], all}});
  return w.builder;
}
