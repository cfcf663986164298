#include "latent/unroll.h"

#include <math.h>

#include "latent/tangent.h"
#include "latent/whole_matrix.h"
#include "terms/entry.h"

typedef struct {
  graph *graph;
  const simd *ops;
  const double *values; /* the program's cells */
  multiple *cells;      /* the same in the graph */
  LIST(multiple) terms;
  const operation *op; /* of the instruction in hand */
} unrolling;

static multiple *cell_of(const unrolling *u, const double *value) {
  return u->cells + (value - u->values);
}

static void add_term(unrolling *u, multiple term) {
  LIST_ADD(u->graph->memory, u->terms, term);
}

static multiple take_sum(unrolling *u) {
  const int n = u->terms.n;
  u->terms.n = 0;
  return graph_sum(u->graph, u->terms.at, n);
}

/* Returns `from` less the products of n pairs, whose members lie at the given strides. */
static multiple less_products(unrolling *u, multiple from, const multiple *a, size_t a_stride,
                              const multiple *b, size_t b_stride, size_t n) {
  add_term(u, from);
  for (size_t k = 0; k < n && !u->graph->is_too_large; k++) {
    add_term(u, scaled(graph_product(u->graph, a[k * a_stride], b[k * b_stride]), -1));
  }
  return take_sum(u);
}

static multiple quotient(const unrolling *u, multiple a, multiple b) {
  return graph_product(u->graph, a, graph_reciprocal(u->graph, b));
}

/* Rules for one element of a result. `x` has the operands, and `values` what they were in the
 * program. */
typedef multiple element_rule(const unrolling *u, multiple *x, const double *values);
#define ELEMENT_RULE(name)                                                                         \
  static multiple name(__attribute__((unused)) const unrolling *u, multiple *x,                    \
                       __attribute__((unused)) const double *values)

ELEMENT_RULE(any_function) {
  return graph_function(u->graph, u->op, x);
}

ELEMENT_RULE(kinked_function) {
  const multiple result = any_function(u, x, values);
  u->graph->is_rough = u->graph->is_rough || graph_degree(u->graph, result.node) != WEIGHT;
  return result;
}

ELEMENT_RULE(multiply) {
  return graph_product(u->graph, x[0], x[u->op->arity - 1]);
}

ELEMENT_RULE(first_operand) {
  return x[0];
}

static multiple apply(const unrolling *u, const char *name, multiple a, multiple b) {
  return graph_function(u->graph, operation_find(name), (const multiple[MAX_OPERANDS]){a, b});
}

static bool is_weight(const unrolling *u, multiple x) {
  return graph_degree(u->graph, x.node) == WEIGHT;
}

static bool is_followed(const unrolling *u, multiple choice) {
  return u->graph->follows_choices && choice.node != ONE && is_weight(u, choice);
}

ELEMENT_RULE(branch) {
  if (!is_followed(u, x[0]) || !isfinite(values[1]) || !isfinite(values[2])) {
    u->graph->is_rough = u->graph->is_rough || !is_weight(u, x[0]);
    return x[values[0] != 0 ? 1 : 2];
  }
  if (is_weight(u, x[1]) && is_weight(u, x[2])) {
    return any_function(u, x, values);
  }
  const multiple first = graph_product(u->graph, apply(u, "is_true", x[0], x[0]), x[1]);
  return graph_add(u->graph, first, graph_product(u->graph, apply(u, "is_zero", x[0], x[0]), x[2]));
}

/* Wherever the target has a density, these tests give the same answers. */
ELEMENT_RULE(settled_test) {
  (void)x;
  return constant(function_with_slopes(u->op, values, 0, NULL));
}

ELEMENT_RULE(normal_density) {
  const multiple z = quotient(u, graph_add(u->graph, x[0], scaled(x[1], -1)), x[2]);
  return graph_add(u->graph, scaled(graph_product(u->graph, z, z), -0.5), scaled(x[3], -1));
}

/* See distributions.c. */
ELEMENT_RULE(quick_formula) {
  const int last = u->op->arity - 1;
  if (isfinite(values[last])) {
    return x[last];
  }
  x[last] = constant(NAN);
  return any_function(u, x, values);
}

static void unroll_elements(unrolling *u, const instruction *i, element_rule *rule) {
  for (int at = 0; at < i->n; at++) {
    multiple x[MAX_OPERANDS] = {{0}};
    double values[MAX_OPERANDS] = {0};
    for (int j = 0; j < u->op->arity; j++) {
      const double *value = i->in[j] + (operand_of(i, j).varies ? at : 0);
      values[j] = *value;
      x[j] = *cell_of(u, value);
    }
    const multiple result = rule(u, x, values);
    if (u->op->layout == SUMMED) {
      add_term(u, result);
    } else {
      *cell_of(u, i->out + at) = result;
    }
  }
  if (u->op->layout == SUMMED) {
    *cell_of(u, i->out) = take_sum(u);
  }
}

/* Rules for a whole result. `out` starts as the constants that it was in the program, and `a` and
 * `b` are the first two operands. */
typedef void array_rule(unrolling *u, const instruction *i, multiple *out, const multiple *a,
                        const multiple *b);
#define ARRAY_RULE(name)                                                                           \
  static void name(__attribute__((unused)) unrolling *u, const instruction *i, multiple *out,      \
                   const multiple *a, __attribute__((unused)) const multiple *b)

/* The whole product overwrites its one cell each time. */
ARRAY_RULE(products) {
  multiple total = constant(1);
  for (int at = 0; at < i->n; at++) {
    out[u->op->layout == SCAN ? at : 0] = total = graph_product(u->graph, total, a[at]);
  }
}

/* An integer that indexes a longer table is no indicator. */
enum { LONGEST_FOLLOWED_TABLE = 16 };

ARRAY_RULE(take) {
  for (int at = 0; at < i->n; at++) {
    const double place = i->in[1][at];
    if (is_followed(u, b[at]) && i->m <= LONGEST_FOLLOWED_TABLE) {
      for (int k = 0; k < i->m; k++) {
        add_term(u, graph_product(u->graph, apply(u, "equal", b[at], constant(k + 1)), a[k]));
      }
      out[at] = take_sum(u);
    } else {
      out[at] = place >= 1 && place < i->m + 1.0 ? a[(size_t)place - 1] : out[at];
      u->graph->is_rough = u->graph->is_rough || b[at].node != ONE;
    }
  }
}

ARRAY_RULE(solve_upper) {
  const size_t n = (size_t)i->n;
  for (size_t at = n * (size_t)i->m; at-- > 0;) {
    const size_t row = at % n;
    const multiple *diagonal = a + row * (n + 1);
    const multiple *rest = row + 1 < n ? diagonal + n : diagonal;
    out[at] =
        quotient(u, less_products(u, b[at], rest, n, out + at + 1, 1, n - 1 - row), *diagonal);
  }
}

ARRAY_RULE(solve_transposed) {
  const size_t n = (size_t)i->n;
  for (size_t at = 0; at < n * (size_t)i->m; at++) {
    const size_t row = at % n;
    out[at] = quotient(u, less_products(u, b[at], a + row * n, 1, out + at - row, 1, row),
                       a[row * (n + 1)]);
  }
}

ARRAY_RULE(cholesky) {
  const size_t n = (size_t)i->n;
  multiple *upper = out + 2;
  for (size_t j = 0; j < n; j++) {
    for (size_t row = 0; row <= j; row++) {
      const multiple rest[MAX_OPERANDS] = {
          less_products(u, a[j * n + row], upper + row * n, 1, upper + j * n, 1, row)};
      upper[j * n + row] = row == j ? graph_function(u->graph, u->graph->sqrt, rest)
                                    : quotient(u, rest[0], upper[row * (n + 1)]);
    }
  }
}

/* Gauss-Jordan elimination without exchanges, which a covariance or precision does not need. */
ARRAY_RULE(inverse) {
  const size_t n = (size_t)i->n;
  multiple *y = memcpy(out + 2, a, n * n * sizeof(multiple));
  for (size_t k = 0; k < n && !u->graph->is_too_large; k++) {
    const multiple pivot = graph_reciprocal(u->graph, y[k * (n + 1)]);
    for (size_t j = 0; j < n; j++) {
      y[j * n + k] = j == k ? pivot : graph_product(u->graph, y[j * n + k], pivot);
    }
    for (size_t row = 0; row < n; row++) {
      const multiple share = y[k * n + row];
      for (size_t j = 0; j < n && row != k; j++) {
        y[j * n + row] =
            less_products(u, j == k ? constant(0) : y[j * n + row], &share, 0, y + j * n + k, 0, 1);
      }
    }
  }
}

static bool has_latent_operand(const unrolling *u, const instruction *i, int n_operands) {
  double lengths[MAX_OPERANDS];
  instruction_lengths(u->op, i, lengths);
  bool found = false;
  for (int j = 0; j < n_operands; j++) {
    for (int at = 0; at < lengths[j]; at++) {
      found = found || !is_weight(u, cell_of(u, i->in[j])[at]);
    }
  }
  return found;
}

/* A covariance of effects is smaller. In single numbers, its structure shows. */
enum { LARGE_MATRIX = 13 };

static bool is_large_factorisation(const unrolling *u, const instruction *i) {
  const bool is_square = u->op->layout == TRIANGULAR || u->op->layout == FACTOR;
  bool varies = false;
  for (int at = 0; is_square && i->n >= LARGE_MATRIX && at < i->n * i->n; at++) {
    varies = varies || cell_of(u, i->in[0])[at].node != ONE;
  }
  return varies && u->op->kind != FROZEN;
}

/* In an outline, each result reads all of the first operand, and multiplies any second one. */
ARRAY_RULE(opaque) {
  double lengths[MAX_OPERANDS];
  const double length = instruction_lengths(u->op, i, lengths);
  multiple all = graph_opaque(u->graph, a, (int)lengths[0]);
  if (u->op->arity > 1) {
    all = graph_product(u->graph, all, graph_sum(u->graph, b, (int)lengths[1]));
  }
  for (int at = 0; at < length; at++) {
    out[at] = i->out[at] == 0 && u->op->layout == FACTOR ? constant(0) : all;
  }
}

ARRAY_RULE(kept_whole) {
  double lengths[MAX_OPERANDS];
  const size_t n = (size_t)i->n, length = (size_t)instruction_lengths(u->op, i, lengths);
  const multiple *kept = keep_matrix_whole(u->graph, u->ops, u->op, i, a);
  const bool is_transposed = u->op->kind == TRANSPOSED_SOLVE;
  for (size_t at = 0; at < length; at++) {
    const size_t row = at % n;
    out[at] = u->op->layout != TRIANGULAR
                  ? kept[at]
                  : scaled(less_products(u, constant(0), kept + row * (is_transposed ? n : 1),
                                         is_transposed ? 1 : n, b + at - row, 1, n),
                           -1);
  }
}

ARRAY_RULE(linearised) {
  add_tangent(u->graph, u->ops, u->op, i, a, out);
}

/* Returns the rule for an operation that is not taken apart, or else NULL. */
static array_rule *rule_for_whole(const unrolling *u, const instruction *i) {
  const bool has_no_form = u->op->layout == SOLVER || u->op->layout == SPECTRAL;
  if (!has_no_form && !is_large_factorisation(u, i)) {
    return NULL;
  }
  if (is_outline(u->graph)) {
    return opaque;
  }
  if (has_latent_operand(u, i, 1)) {
    return has_no_form ? linearised : NULL;
  }
  return u->op->layout != SOLVER ? kept_whole : NULL;
}

static void unroll_sums(unrolling *u, const entry *e) {
  for (int at = 0; at < e->length && !u->graph->is_too_large; at++) {
    for (int k = 0, n = entry_count_summands(e, at); k < n; k++) {
      const summand part = entry_summand(e, at, k);
      multiple term = u->cells[part.cell];
      if (part.by != NO_CELL) {
        term = part.divides ? quotient(u, term, u->cells[part.by])
                            : graph_product(u->graph, term, u->cells[part.by]);
      }
      add_term(u, scaled(term, part.sign));
    }
    u->cells[e->out + at] = take_sum(u);
  }
}

/* Returns the instruction of this kind that writes a cell at the given place in its result, or
 * NULL. */
static const instruction *writer_of(const program_run_record *run, const double *cell, int place,
                                    operation_kind kind) {
  const instruction *low = run->first, *high = run->last - 1;
  while (low < high) {
    const instruction *middle = high - (high - low) / 2;
    *(middle->out <= cell ? &low : &high) = middle->out <= cell ? middle : middle - 1;
  }
  return low->out + place == cell && run->operations[low - run->first]->kind == kind ? low : NULL;
}

/* A matrix times its inverse times b is b. solve() refines its answer with that product, which in
 * single numbers would have n^3 weights that only cancel. */
static bool undoes_inverse(const unrolling *u, const program_run_record *run,
                           const instruction *i) {
  const instruction *solution = writer_of(run, i->in[1], 0, MATRIX_PRODUCT);
  const instruction *inversion =
      solution != NULL ? writer_of(run, solution->in[0], 2, MATRIX_INVERSE) : NULL;
  const bool undoes = inversion != NULL && inversion->in[0] == i->in[0] && inversion->n == i->n &&
                      i->k == i->n && solution->n == i->n && solution->k == i->n &&
                      solution->m == i->m;
  if (undoes) {
    memcpy(cell_of(u, i->out), cell_of(u, solution->in[1]),
           (size_t)i->n * (size_t)i->m * sizeof(multiple));
  }
  return undoes;
}

/* There is no default, so the compiler names any kind that lacks a rule. */
static void unroll_instruction(unrolling *u, const program_run_record *run, const instruction *i) {
  element_rule *element = NULL;
  array_rule *array = NULL;
  switch (u->op->kind) {
  case ADDITION:
  case SUBTRACTION:
  case MULTIPLICATION:
  case DIVISION:
  case COPY:
  case TOTAL:
  case TOTAL_OF_PRODUCTS:
  case RUNNING_TOTAL:
  case MATRIX_PRODUCT:
  case CROSS_PRODUCT: {
    if (u->op->kind != MATRIX_PRODUCT || !undoes_inverse(u, run, i)) {
      const entry e = entry_of(run, i);
      unroll_sums(u, &e);
    }
    break;
  }
  case ANY_FUNCTION:
    element = any_function;
    break;
  case KINKED:
    element = kinked_function;
    break;
  case LIKE_PRODUCT:
    element = multiply;
    break;
  case RANGE_CHECK:
    element = first_operand;
    break;
  case SETTLED_TEST:
    element = settled_test;
    break;
  case CHOICE:
    element = branch;
    break;
  case NORMAL_DENSITY:
    element = normal_density;
    break;
  case QUICK_DENSITY:
  case QUICK_DENSITY_OF_DATA:
    element = quick_formula;
    break;
  case PRODUCT_OF_ALL:
    array = products;
    break;
  case TABLE_LOOKUP:
    array = take;
    break;
  case UPPER_SOLVE:
    array = solve_upper;
    break;
  case TRANSPOSED_SOLVE:
    array = solve_transposed;
    break;
  case CHOLESKY_FACTOR:
    array = cholesky;
    break;
  case MATRIX_INVERSE:
    array = inverse;
    break;
  case FROZEN:
  case FROZEN_RANKING:
    u->graph->is_rough = u->graph->is_rough || has_latent_operand(u, i, u->op->arity);
    break;
  case CONTROL:
    break;
  }
  array_rule *whole = rule_for_whole(u, i);
  array = whole != NULL ? whole : array;
  if (element != NULL) {
    unroll_elements(u, i, element);
  } else if (array != NULL) {
    array(u, i, cell_of(u, i->out), cell_of(u, i->in[0]), cell_of(u, i->in[1]));
  }
}

multiple unroll_program(graph *g, const program *p, const simd *ops, const multiple *inputs) {
  const program_run_record run = program_last_run(p);
  const size_t n_cells = (size_t)(run.ended->out - run.cells);
  unrolling u = {.graph = g,
                 .ops = ops,
                 .values = run.cells,
                 .cells = arena_alloc(g->memory, n_cells, sizeof(multiple))};
  for (size_t at = 0; at < n_cells; at++) {
    u.cells[at] = at < (size_t)run.inputs ? inputs[at] : constant(run.cells[at]);
  }
  for (const instruction *i = run.first; i != run.ended && !g->is_too_large; i++) {
    u.op = run.operations[i - run.first];
    unroll_instruction(&u, &run, i);
  }
  return *cell_of(&u, run.ended->in[1]);
}
