#include "latent/tangent.h"

#include <math.h>

/* Each result costs a reverse pass at each point of an expansion. */
enum { MOST_RESULTS = 400 };

static void evaluate(const graph *g, const tangent *t) {
  for (int k = 0; k < t->n_operands; k++) {
    t->cells[k] = graph_value(g, t->operands[k]);
  }
  t->instruction.run(&t->instruction, t->pass.ops);
}

/* Returns the slopes of one result by the operands, or NULL unless all is finite. */
static const double *find_slopes(const tangent *t, int result) {
  double *slopes =
      memset(t->pass.adjoints, 0, ((size_t)t->n_operands + (size_t)t->n_results) * sizeof(double));
  slopes[t->n_operands + result] = 1;
  t->op->reverse(&t->instruction, 1, &t->pass);
  const bool is_finite =
      isfinite(t->instruction.out[result]) && t->pass.ops->all_finite(slopes, t->n_operands);
  return is_finite ? slopes : NULL;
}

/* The node's last operand is the constant that gives it the result's value. */
static void set_terms(graph *g, const tangent *t, int result, const int *places,
                      const double *slopes) {
  node *own = &g->nodes.at[t->nodes[result]];
  multiple *terms = g->operands.at + own->first;
  double rest = own->value = t->instruction.out[result];
  for (int k = 0; k < own->count - 1; k++) {
    terms[k].factor = slopes[places[k]] * t->operands[places[k]].factor;
    rest -= graph_value(g, terms[k]);
  }
  terms[own->count - 1] = constant(rest);
}

void redraw_tangent(graph *g, const tangent *t) {
  evaluate(g, t);
  const int *places = t->places.at;
  for (int result = 0; result < t->n_results; result++) {
    if (t->nodes[result] != ONE) {
      const double *slopes = find_slopes(t, result);
      if (slopes != NULL) {
        set_terms(g, t, result, places, slopes);
      }
      places += g->nodes.at[t->nodes[result]].count - 1;
    }
  }
}

static tangent *tangent_new(graph *g, const simd *ops, const operation *op, const instruction *i,
                            const multiple *operand) {
  double lengths[MAX_OPERANDS];
  const size_t m = (size_t)instruction_lengths(op, i, lengths), n = (size_t)lengths[0];
  double *cells = arena_alloc(g->memory, n + m, sizeof(double));
  tangent *t = arena_alloc(g->memory, 1, sizeof(tangent));
  *t = (tangent){.op = op,
                 .instruction = *i,
                 .pass = {ops, cells, arena_alloc(g->memory, n + m, sizeof(double)),
                          arena_alloc(g->memory, reverse_scratch(op, i->n), sizeof(double)), NULL},
                 .cells = cells,
                 .n_operands = (int)n,
                 .n_results = (int)m,
                 .operands = memcpy(arena_alloc(g->memory, n, sizeof(multiple)), operand,
                                    n * sizeof(multiple)),
                 .nodes = arena_alloc(g->memory, m, sizeof(int)),
                 .first_node = g->nodes.n};
  t->instruction.in[0] = cells;
  t->instruction.out = cells + n;
  return t;
}

void add_tangent(graph *g, const simd *ops, const operation *op, const instruction *i,
                 const multiple *operand, multiple *out) {
  tangent *t = tangent_new(g, ops, op, i, operand);
  if (t->n_results > MOST_RESULTS) {
    return;
  }
  evaluate(g, t);
  for (int result = 0; result < t->n_results; result++) {
    const double *slopes = find_slopes(t, result);
    const int first = g->operands.n, first_place = t->places.n;
    for (int k = 0; slopes != NULL && k < t->n_operands; k++) {
      if (slopes[k] != 0 && graph_degree(g, operand[k].node) != WEIGHT) {
        LIST_ADD(g->memory, g->operands, operand[k]);
        LIST_ADD(g->memory, t->places, k);
      }
    }
    if (g->operands.n > first) {
      LIST_ADD(g->memory, g->operands, constant(0));
      const node own = {
          .kind = SUM_NODE, .degree = CURVED, .first = first, .count = g->operands.n - first};
      out[result] = (multiple){t->nodes[result] = g->nodes.n, 1};
      LIST_ADD(g->memory, g->nodes, own);
      set_terms(g, t, result, t->places.at + first_place, slopes);
    }
  }
  if (g->nodes.n > t->first_node) {
    LIST_ADD(g->memory, g->tangents, *t);
  }
}
