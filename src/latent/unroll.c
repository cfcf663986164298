#include "latent/unroll.h"

#include <math.h>

typedef struct {
  graph *graph;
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

ELEMENT_RULE(add) {
  return graph_add(u->graph, x[0], x[1]);
}

ELEMENT_RULE(subtract) {
  return graph_add(u->graph, x[0], scaled(x[1], -1));
}

ELEMENT_RULE(multiply) {
  return graph_product(u->graph, x[0], x[u->op->arity - 1]);
}

ELEMENT_RULE(divide) {
  return quotient(u, x[0], x[1]);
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

ARRAY_RULE(sum) {
  *out = graph_sum(u->graph, a, i->n);
}

ARRAY_RULE(sum_products) {
  *out = scaled(less_products(u, constant(0), a, 1, b, 1, (size_t)i->n), -1);
}

ARRAY_RULE(running_sum) {
  for (int at = 0; at < i->n; at++) {
    out[at] = at > 0 ? graph_add(u->graph, out[at - 1], a[at]) : a[0];
  }
}

/* The whole product overwrites its one cell each time. */
ARRAY_RULE(products) {
  multiple total = constant(1);
  for (int at = 0; at < i->n; at++) {
    out[u->op->layout == SCAN ? at : 0] = total = graph_product(u->graph, total, a[at]);
  }
}

ARRAY_RULE(gather) {
  for (int at = 0; at < i->n; at++) {
    out[at] = a[i->addresses[at]];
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

static void multiply_matrices(unrolling *u, const instruction *i, multiple *out, const multiple *a,
                              const multiple *b, bool is_crossed) {
  const size_t n = (size_t)i->n, k = (size_t)i->k;
  for (size_t at = 0; at < n * (size_t)i->m; at++) {
    const multiple *row = a + at % n * (is_crossed ? k : 1);
    out[at] =
        scaled(less_products(u, constant(0), row, is_crossed ? 1 : n, b + at / n * k, 1, k), -1);
  }
}

ARRAY_RULE(matrix_product) {
  multiply_matrices(u, i, out, a, b, false);
}

ARRAY_RULE(cross_product) {
  multiply_matrices(u, i, out, a, b, true);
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

typedef struct {
  const char *names; /* each is followed by a space */
  element_rule *element;
  array_rule *array;
} rule;

static const rule rules[] = {
    {"add ", add, NULL},
    {"subtract ", subtract, NULL},
    {"multiply square times_log ", multiply, NULL},
    {"divide ", divide, NULL},
    {"small_shape non_negative ", first_operand, NULL},
    {"is_na is_nan is_finite is_infinite ", settled_test, NULL},
    {"abs smaller larger ", kinked_function, NULL},
    {"select ", branch, NULL},
    {"dnorm sum_dnorm ", normal_density, NULL},
    {"dlnorm dcauchy dlogis dt dexp dweibull dgamma dbeta dpois dbinom dgeom dnbinom dnbinom_mu ",
     quick_formula, NULL},
    {"sum exact_sum ", NULL, sum},
    {"sum_products ", NULL, sum_products},
    {"running_sum ", NULL, running_sum},
    {"product running_product ", NULL, products},
    {"gather ", NULL, gather},
    {"take ", NULL, take},
    {"matrix_product ", NULL, matrix_product},
    {"cross_product ", NULL, cross_product},
    {"solve_upper ", NULL, solve_upper},
    {"solve_transposed ", NULL, solve_transposed},
    {"cholesky ", NULL, cholesky},
    {"inverse ", NULL, inverse}};

/* An operation on whole arrays that has no rule, such as a maximum, is frozen at its value. */
static rule find_rule(const operation *op) {
  const size_t length = strlen(op->name);
  for (size_t k = 0; k < sizeof rules / sizeof rules[0]; k++) {
    for (const char *name = rules[k].names; *name != '\0'; name = strchr(name, ' ') + 1) {
      if (strncmp(name, op->name, length) == 0 && name[length] == ' ') {
        return rules[k];
      }
    }
  }
  return (rule){.element = op->layout == ELEMENTWISE ? any_function : NULL};
}

static bool has_latent_operand(const unrolling *u, const instruction *i) {
  double lengths[MAX_OPERANDS];
  instruction_lengths(u->op, i, lengths);
  bool found = false;
  for (int j = 0; j < u->op->arity; j++) {
    for (int at = 0; at < lengths[j]; at++) {
      found = found || graph_degree(u->graph, cell_of(u, i->in[j])[at].node) != WEIGHT;
    }
  }
  return found;
}

enum { REMEMBERED_RULES = 256 };

multiple unroll_program(graph *g, const program *p, const multiple *inputs) {
  const program_run_record run = program_last_run(p);
  const size_t n_cells = (size_t)(run.ended->out - run.cells);
  unrolling u = {
      .graph = g, .values = run.cells, .cells = arena_alloc(g->memory, n_cells, sizeof(multiple))};
  for (size_t at = 0; at < n_cells; at++) {
    u.cells[at] = at < (size_t)run.inputs ? inputs[at] : constant(run.cells[at]);
  }
  struct {
    const operation *op;
    rule rule;
  } known[REMEMBERED_RULES] = {{0}};
  for (const instruction *i = run.first; i != run.ended && !g->is_too_large; i++) {
    u.op = run.operations[i - run.first];
    const size_t slot = (uintptr_t)u.op / sizeof(operation) % REMEMBERED_RULES;
    if (known[slot].op == NULL || known[slot].op != u.op) {
      known[slot].op = u.op;
      known[slot].rule = find_rule(u.op);
    }
    const rule *r = &known[slot].rule;
    if (r->element != NULL) {
      unroll_elements(&u, i, r->element);
    } else if (r->array != NULL) {
      r->array(&u, i, cell_of(&u, i->out), cell_of(&u, i->in[0]), cell_of(&u, i->in[1]));
    } else if (!is_exit(u.op) && strcmp(u.op->name, "any") != 0) {
      g->is_rough = g->is_rough || has_latent_operand(&u, i);
    }
  }
  return *cell_of(&u, run.ended->in[1]);
}
