#include "latent/whole_matrix.h"

#include <limits.h>

#include "numerics/dense.h"
#include "terms/operand_list.h"

static const double *find_values(const whole_matrix *m, const simd *ops) {
  const size_t n = (size_t)m->source->n;
  for (size_t j = 0; m->inverse != NULL && j < n; j++) {
    double *column = memset(m->inverse + j * n, 0, n * sizeof(double));
    column[j] = 1;
    dense_solve_upper(ops, column, m->source->in[0], (int)n);
  }
  return m->inverse != NULL ? m->inverse : m->source->out;
}

/* A band or a block of zeros stays, so that a sparse matrix gives a sparse guide. */
static bool is_always_zero(const whole_matrix *m, const multiple *operand, int at, double value) {
  const int n = m->source->n, place = at - (m->op->layout == FACTOR ? 2 : 0);
  const bool is_triangular = m->inverse != NULL || m->op->kind == CHOLESKY_FACTOR;
  return value == 0 && (place < 0 || place >= n * n || (is_triangular && place % n > place / n) ||
                        operand[place].factor == 0);
}

const multiple *keep_matrix_whole(graph *g, const simd *ops, const operation *op,
                                  const instruction *i, const multiple *operand) {
  const bool inverts = op->layout == TRIANGULAR;
  for (int k = 0; inverts && k < g->matrices.n; k++) {
    const whole_matrix *known = &g->matrices.at[k];
    if (known->inverse != NULL && known->source->in[0] == i->in[0] && known->source->n == i->n) {
      return known->elements;
    }
  }
  double lengths[MAX_OPERANDS];
  const int length = inverts ? i->n * i->n : (int)instruction_lengths(op, i, lengths);
  const whole_matrix added = {
      .source = i,
      .op = op,
      .length = length,
      .elements = arena_alloc(g->memory, (size_t)length, sizeof(multiple)),
      .inverse = inverts ? arena_alloc(g->memory, (size_t)length, sizeof(double)) : NULL};
  LIST_ADD(g->memory, g->matrices, added);
  const whole_matrix *m = &added;
  const double *values = find_values(m, ops);
  for (int at = 0; at < length; at++) {
    if (!is_always_zero(m, operand, at, values[at])) {
      m->elements[at] = graph_input(g, at, WEIGHT, values[at]);
      g->nodes.at[m->elements[at].node].kind = MATRIX_NODE;
    }
  }
  return m->elements;
}

double whole_matrices_size(const graph *g) {
  double size = 0;
  for (int k = 0; k < g->matrices.n; k++) {
    const whole_matrix *m = &g->matrices.at[k];
    size += m->inverse == NULL ? (double)m->length * m->source->n / 2 : 0;
  }
  return size;
}

void update_whole_matrices(graph *g, const simd *ops) {
  for (int k = 0; k < g->matrices.n; k++) {
    const whole_matrix *m = &g->matrices.at[k];
    const double *values = find_values(m, ops);
    for (int at = 0; at < m->length; at++) {
      if (m->elements[at].node != ONE) {
        g->nodes.at[m->elements[at].node].value = values[at];
      }
    }
  }
}

/* The address in the builder of each cell of the program. One that reads no scale is a CONSTANT. */
typedef struct {
  builder *builder;
  program_run_record run;
  int *addresses;
  arena *memory;
} copier;

enum { CONSTANT = INT_MIN };

static bool reads_scales(const copier *c, const double *first, int length) {
  const int *own = c->addresses + (first - c->run.cells);
  while (length > 0 && own[length - 1] == CONSTANT) {
    length--;
  }
  return length > 0;
}

static int copy_operand(const copier *c, const double *first, int length) {
  const int *own = c->addresses + (first - c->run.cells);
  operand_list list = {.memory = c->memory};
  for (int at = 0; at < length; at++) {
    if (own[at] == CONSTANT) {
      list_constant(&list, first[at]);
    } else {
      list_address(&list, own[at]);
    }
  }
  return take_operand(&list, c->builder);
}

static void copy_instruction(const copier *c, const instruction *i) {
  const operation *op = c->run.operations[i - c->run.first];
  int *out = c->addresses + (i->out - c->run.cells);
  if (op->layout == GATHER) {
    for (int at = 0; at < i->n; at++) {
      out[at] = c->addresses[i->in[0] - c->run.cells + i->addresses[at]];
    }
    return;
  }
  double lengths[MAX_OPERANDS];
  const int length = (int)instruction_lengths(op, i, lengths);
  bool varies = false;
  for (int j = 0; j < op->arity; j++) {
    varies = varies || reads_scales(c, i->in[j], (int)lengths[j]);
  }
  if (!varies || is_exit(op) || op->layout == SOLVER) {
    return;
  }
  encoded_instruction code = {.n = i->n, .m = i->m, .k = i->k, .varies = i->varies};
  for (int j = 0; j < op->arity; j++) {
    code.operands[j] = copy_operand(c, i->in[j], (int)lengths[j]);
  }
  const int address = builder_add(c->builder, op, code);
  for (int at = 0; at < length; at++) {
    out[at] = address + at;
  }
}

static int copy_inverse(const copier *c, const instruction *i) {
  const size_t n = (size_t)i->n;
  double *identity = arena_alloc(c->memory, n * n, sizeof(double));
  for (size_t j = 0; j < n; j++) {
    identity[j * (n + 1)] = 1;
  }
  const int matrix = copy_operand(c, i->in[0], i->n * i->n);
  const int right = builder_add_constants(c->builder, identity, i->n * i->n);
  return builder_add(c->builder, operation_find("solve_upper"),
                     (encoded_instruction){.n = i->n, .m = i->n, .operands = {matrix, right}});
}

void write_whole_matrices(const graph *g, const program *p, const int *is_scale, builder *b,
                          int *node_addresses) {
  if (g->matrices.n == 0) {
    return;
  }
  copier c = {.builder = b, .run = program_last_run(p), .memory = g->memory};
  c.addresses = arena_alloc(g->memory, (size_t)c.run.end, sizeof(int));
  for (int at = 0, inputs = 0; at < c.run.end; at++) {
    c.addresses[at] = at < c.run.inputs && is_scale[at] ? inputs++ : CONSTANT;
  }
  const instruction *next = c.run.first;
  for (int k = 0; k < g->matrices.n; k++) {
    const whole_matrix *m = &g->matrices.at[k];
    for (; next <= m->source; next++) {
      copy_instruction(&c, next);
    }
    const int address = m->inverse != NULL ? copy_inverse(&c, m->source)
                                           : copy_operand(&c, m->source->out, m->length);
    for (int at = 0; at < m->length; at++) {
      if (m->elements[at].node != ONE) {
        node_addresses[m->elements[at].node] = address >= 0 ? address + at : address - at;
      }
    }
  }
}
