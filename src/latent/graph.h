/* A log density as a graph of single numbers, in which its structure can be read. There are only
 * sums, products and functions, so most ways to spell one formula give much the same graph. A node
 * comes after its operands. docs/latent.md describes the whole. */
#ifndef TMCMC_LATENT_GRAPH_H
#define TMCMC_LATENT_GRAPH_H

#include "numerics/list.h"
#include "program/block_set.h"
#include "program/operation.h"

/* A number in the graph: a constant times a node. A constant is a multiple of the node ONE. */
typedef struct {
  int node;
  double factor;
} multiple;

enum { ONE = 0 };

/* A MATRIX_NODE is an element of a matrix that is kept whole; see whole_matrix.h. */
typedef enum { INPUT_NODE, SUM_NODE, PRODUCT_NODE, FUNCTION_NODE, MATRIX_NODE } node_kind;

/* How a node depends on the latent variables. A *weight* depends on the scales alone. */
typedef enum { WEIGHT, LINEAR, CURVED } node_degree;

typedef struct {
  const operation *function;
  double value;
  int first, count; /* its operands. Without any, `first` numbers its variable or its element */
  node_kind kind;
  node_degree degree;
} node;

enum { REMEMBERED_PRODUCTS = 64 };

typedef struct {
  arena *memory;
  LIST(node) nodes;
  LIST(multiple) operands;
  /* Equal weights are one node, so that their terms can be collected. */
  block_set weight_keys;
  int_list weight_nodes;
  LIST(double) key;
  struct {
    int a, b, product;
  } products[REMEMBERED_PRODUCTS];
  const operation *divide, *exp, *log, *power, *sqrt;
  LIST(struct whole_matrix) matrices;
  LIST(struct tangent) tangents;
  /* An *outline* serves only to find the scales. It has a flag for each input that is positive. */
  const bool *is_positive;
  bool follows_choices; /* integers are weights, so a weight may choose a branch or an index */
  bool is_too_large;
  bool is_rough; /* the latent variables choose a branch, meet a kink, or set a frozen number */
} graph;

graph *graph_new(arena *memory);

static inline multiple constant(double value) {
  return (multiple){ONE, value};
}

static inline multiple scaled(multiple x, double factor) {
  return factor == 0 ? constant(0) : (multiple){x.node, x.factor * factor};
}

static inline double graph_value(const graph *g, multiple x) {
  return x.factor * g->nodes.at[x.node].value;
}

static inline node_degree graph_degree(const graph *g, int at) {
  return g->nodes.at[at].degree;
}

static inline const multiple *graph_operands(const graph *g, const node *of) {
  return g->operands.at + of->first;
}

static inline bool is_outline(const graph *g) {
  return g->is_positive != NULL;
}

multiple graph_input(graph *g, int variable, node_degree degree, double value);
multiple graph_sum(graph *g, const multiple *terms, int n);
multiple graph_add(graph *g, multiple a, multiple b);
multiple graph_product(graph *g, multiple a, multiple b);
multiple graph_reciprocal(graph *g, multiple x);
/* `function` is an operation that works element by element. */
multiple graph_function(graph *g, const operation *function, const multiple *operands);

/* Returns a node with the value 1, of which an outline knows only that it reads these operands. */
multiple graph_opaque(graph *g, const multiple *operands, int n);

/* Returns the node that is the product of two weights. */
int graph_weight_product(graph *g, int a, int b);

/* Sets a node's value from those of its operands. */
void graph_update(graph *g, int at);

/* Counts the operands of all nodes but the weights, as a measure of what a gradient costs. */
double graph_latent_size(const graph *g);

/* Returns, for each node, the number of times that the output uses it, directly or not, as the
 * operand of a node. The output counts as used once. */
int *graph_count_uses(const graph *g, int output);

/* Returns a function's value at x, and writes its slopes by the operands whose bits are `active`.
 */
double function_with_slopes(const operation *function, const double x[MAX_OPERANDS], int active,
                            double slopes[MAX_OPERANDS]);

#endif
