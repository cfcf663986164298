/* Each copy is written out as a graph of single numbers, in which equal *values* are one. Values
 * with the same operation and depth then make one instruction. */
#include "discrete/fold.h"

#include "discrete/copies.h"
#include "program/elementwise.h"
#include "targets/program.h"
#include "terms/operand_list.h"
#include "terms/part.h"

/* A longer sum is seldom repeated, and is quicker whole. */
enum { LONGEST_UNROLLED = 16 };

/* An entry that is kept WHOLE is followed by its RESULTs. A PAIR only names a list of values. */
typedef enum { INPUT, CONSTANT, SCALAR, WHOLE, RESULT, PAIR } value_kind;

typedef struct {
  value_kind kind;
  int depth;
  const operation *op;
  int in[MAX_OPERANDS]; /* of a whole entry: its place, and that of its first listed operand */
  double constant;
} value;

typedef struct {
  arena *memory;
  const simd *ops;
  const listing *listing;
  const operation *add, *multiply;
  LIST(value) values;
  int *slots; /* a hash table of the values' numbers, plus 1 */
  size_t n_slots;
  int *of_cell; /* in the present copy, or NO_CELL for a constant that has not been read */
  int_list listed, scratch;
  builder *builder;
  int *addresses; /* of each value, in the builder */
  operand_list operand;
} folder;

static uint64_t bits_of(double x) {
  uint64_t bits;
  memcpy(&bits, &x, sizeof bits);
  return bits;
}

static int *slot_of(const folder *g, const value *v) {
  uint64_t hash = bits_of(v->constant) ^ (uintptr_t)v->op;
  for (int j = 0; j < MAX_OPERANDS; j++) {
    hash = (hash ^ (hash >> 29) ^ (uint64_t)v->in[j]) * UINT64_C(0x9e3779b97f4a7c15);
  }
  for (size_t at = (size_t)(hash >> 32);; at++) {
    int *slot = g->slots + (at & (g->n_slots - 1));
    const value *w = *slot > 0 ? g->values.at + *slot - 1 : NULL;
    if (w == NULL ||
        (w->kind == v->kind && w->op == v->op && bits_of(w->constant) == bits_of(v->constant) &&
         memcmp(w->in, v->in, sizeof v->in) == 0)) {
      return slot;
    }
  }
}

static int append(folder *g, value v) {
  LIST_ADD(g->memory, g->values, v);
  return g->values.n - 1;
}

/* Returns the number of a value, which is that of any equal one. */
static int intern(folder *g, value v) {
  if (2 * (size_t)g->values.n >= g->n_slots) {
    while (4 * (size_t)g->values.n >= g->n_slots) {
      g->n_slots *= 2;
    }
    g->slots = arena_alloc(g->memory, g->n_slots, sizeof(int));
    for (int k = 0; k < g->values.n; k++) {
      *slot_of(g, g->values.at + k) = k + 1;
    }
  }
  int *slot = slot_of(g, &v);
  *slot = *slot > 0 ? *slot : append(g, v) + 1;
  return *slot - 1;
}

static int constant(folder *g, double x) {
  return intern(g, (value){.kind = CONSTANT, .constant = x});
}

/* Returns NaN unless the value is a constant. */
static double known(const folder *g, int v) {
  return g->values.at[v].kind == CONSTANT ? g->values.at[v].constant : NAN;
}

static int value_of(folder *g, int cell) {
  const listing *l = g->listing;
  if (g->of_cell[cell] == NO_CELL) {
    g->of_cell[cell] = constant(g, cell < l->results ? l->values[cell] : cell == l->one);
  }
  return g->of_cell[cell];
}

static int apply(folder *g, const operation *op, const int in[MAX_OPERANDS]) {
  const double first = known(g, in[0]), unit = op == g->multiply;
  if (op->kind == CHOICE && !isnan(first)) {
    return in[first != 0 ? 1 : 2];
  }
  if ((op == g->add || op == g->multiply) && (first == unit || known(g, in[1]) == unit)) {
    return in[first == unit];
  }
  value v = {.kind = SCALAR, .op = op};
  for (int j = 0; j < op->arity; j++) {
    const value *operand = g->values.at + (v.in[j] = in[j]);
    v.depth = operand->kind != CONSTANT && operand->depth >= v.depth ? operand->depth + 1 : v.depth;
  }
  if (v.depth > 0) {
    return intern(g, v);
  }
  double result;
  instruction i = instruction_new(op, &(encoded_instruction){.n = 1});
  i.out = &result;
  for (int j = 0; j < MAX_OPERANDS; j++) {
    i.in[j] = &g->values.at[in[j < op->arity ? j : 0]].constant;
  }
  i.run(&i, g->ops);
  return constant(g, result);
}

static int apply_two(folder *g, const operation *op, int a, int b) {
  return apply(g, op, (const int[MAX_OPERANDS]){a, b});
}

static int apply_at(folder *g, const operation *op, const entry *e, int at) {
  int in[MAX_OPERANDS] = {0};
  for (int j = 0; j < op->arity; j++) {
    in[j] = value_of(g, entry_operand(e, j, at));
  }
  return apply(g, op, in);
}

/* Combines the values in `scratch` by pairs, which keeps the graph shallow. */
static int combine(folder *g, const operation *op) {
  int *v = g->scratch.at;
  for (int n = g->scratch.n; n > 1; n = (n + 1) / 2) {
    for (int k = 0; k < n; k += 2) {
      v[k / 2] = k + 1 < n ? apply_two(g, op, v[k], v[k + 1]) : v[k];
    }
  }
  return v[0];
}

static void keep_whole(folder *g, const entry *e) {
  value whole = {
      .kind = WHOLE, .op = e->op, .in = {(int)(e - g->listing->entries.at), g->listed.n}};
  for (int j = 0; j < e->op->arity; j++) {
    for (int at = 0, n = entry_operand_length(e, j); at < n; at++) {
      const int v = value_of(g, e->code.operands[j] + at);
      LIST_ADD(g->memory, g->listed, v);
      whole.depth = g->values.at[v].depth >= whole.depth ? g->values.at[v].depth + 1 : whole.depth;
    }
  }
  whole.in[2] = g->listed.n;
  const int owner = append(g, whole);
  for (int at = 0; at < e->length; at++) {
    g->of_cell[e->out + at] =
        append(g, (value){.kind = RESULT, .depth = whole.depth, .in = {owner, at}});
  }
}

/* Returns whether every place of a lookup is a constant, and then reads the table. */
static bool look_up(folder *g, const entry *e) {
  for (int at = 0; at < e->length; at++) {
    const int index = value_of(g, entry_operand(e, 1, at));
    const double place = known(g, index);
    if (g->values.at[index].kind != CONSTANT) {
      return false;
    }
    g->of_cell[e->out + at] = place >= 1 && place < e->code.m + 1.0
                                  ? value_of(g, entry_operand(e, 0, (int)place - 1))
                                  : constant(g, not_available());
  }
  return true;
}

static void unroll(folder *g, const entry *e) {
  const operation *op = e->op;
  if (op->layout == ELEMENTWISE || op->layout == GATHER) {
    for (int at = 0; at < e->length; at++) {
      g->of_cell[e->out + at] =
          op->layout == GATHER ? value_of(g, entry_operand(e, 0, at)) : apply_at(g, op, e, at);
    }
  } else if ((op->layout == SUMMED || op->layout == REDUCTION) && op->folded != NULL &&
             e->code.n > 1 && e->code.n <= LONGEST_UNROLLED) {
    const operation *mapped = op->mapped != NULL ? operation_find(op->mapped) : NULL;
    g->scratch.n = 0;
    for (int at = 0; at < e->code.n; at++) {
      const int v =
          mapped != NULL ? apply_at(g, mapped, e, at) : value_of(g, entry_operand(e, 0, at));
      LIST_ADD(g->memory, g->scratch, v);
    }
    g->of_cell[e->out] = combine(g, operation_find(op->folded));
  } else if (op->kind != TABLE_LOOKUP || !look_up(g, e)) {
    keep_whole(g, e);
  }
}

static int value_of_term(folder *g, const density_term *t) {
  const int factor = apply_two(g, g->multiply, constant(g, t->factor), value_of(g, t->coefficient));
  return apply_two(g, g->multiply, factor, value_of(g, t->cell));
}

static int total_of(folder *g, const term_sum *sum, lists owned, int node) {
  g->scratch.n = 0;
  LIST_ADD(g->memory, g->scratch, constant(g, 0));
  FOR_EACH_IN(term, owned, node) {
    const int v = value_of_term(g, sum->terms.at + *term);
    LIST_ADD(g->memory, g->scratch, v);
  }
  return combine(g, g->add);
}

/* Returns the first of consecutive addresses that hold some values. */
static int address_of(folder *g, const int *values, int n) {
  for (int k = 0; k < n; k++) {
    if (g->values.at[values[k]].kind == CONSTANT) {
      list_constant(&g->operand, known(g, values[k]));
    } else {
      list_address(&g->operand, g->addresses[values[k]]);
    }
  }
  return take_operand(&g->operand, g->builder);
}

static void build_whole(folder *g, int owner) {
  const value *v = g->values.at + owner;
  const entry *e = g->listing->entries.at + v->in[0];
  encoded_instruction code = e->code;
  for (int j = 0, first = v->in[1]; j < MAX_OPERANDS; j++) {
    const int n = j < e->op->arity ? entry_operand_length(e, j) : 0;
    code.operands[j] = n > 0 ? address_of(g, g->listed.at + first, n) : 0;
    first += n;
  }
  const int out = builder_add(g->builder, e->op, code);
  for (int at = 0; at < e->length; at++) {
    g->addresses[owner + 1 + at] = out + at;
  }
}

static void build_scalars(folder *g, const operation *op, const int_list *group, int *operands) {
  encoded_instruction code = {.n = group->n};
  for (int j = 0; j < op->arity; j++) {
    for (int k = 0; k < group->n; k++) {
      operands[k] = g->values.at[group->at[k]].in[j];
      code.varies |= (operands[k] != operands[0]) << j;
    }
    code.operands[j] = address_of(g, operands, (code.varies >> j) & 1 ? group->n : 1);
  }
  const int out = builder_add(g->builder, op, code);
  for (int k = 0; k < group->n; k++) {
    g->addresses[group->at[k]] = out + k;
  }
}

/* Returns the values that some outputs need, by depth. The list of depth 0 also has all others. */
static lists needed_values(const folder *g, const int_list *outputs, int *n_depths) {
  int *depths = arena_alloc(g->memory, (size_t)g->values.n, sizeof(int));
  bool *is_needed = arena_alloc(g->memory, (size_t)g->values.n, sizeof(bool));
  for (int k = 0; k < outputs->n; k++) {
    is_needed[outputs->at[k]] = true;
  }
  *n_depths = 1;
  for (int k = g->values.n - 1; k >= 0; k--) {
    const value *v = g->values.at + k;
    const int *in = v->kind == WHOLE ? g->listed.at + v->in[1] : v->in;
    const int n = v->kind == WHOLE    ? v->in[2] - v->in[1]
                  : v->kind == SCALAR ? v->op->arity
                                      : v->kind == RESULT;
    for (int j = 0; j < n && is_needed[k]; j++) {
      is_needed[in[j]] = true;
    }
    depths[k] = is_needed[k] && v->kind != RESULT ? v->depth : 0;
    *n_depths = depths[k] < *n_depths ? *n_depths : depths[k] + 1;
  }
  return lists_of_labels(g->memory, depths, g->values.n, *n_depths);
}

static void build_values(folder *g, const int_list *outputs) {
  int n_depths, *operands = arena_alloc(g->memory, (size_t)g->values.n, sizeof(int));
  const lists by_depth = needed_values(g, outputs, &n_depths);
  g->addresses = arena_alloc(g->memory, (size_t)g->values.n, sizeof(int));
  for (int k = 0; k < g->values.n; k++) {
    g->addresses[k] = g->values.at[k].kind == INPUT ? k : NO_CELL;
  }
  int_list group = {0};
  for (int depth = 1; depth < n_depths; depth++) {
    FOR_EACH_IN(first, by_depth, depth) {
      if (g->values.at[*first].kind == WHOLE) {
        build_whole(g, *first);
      } else if (g->addresses[*first] == NO_CELL) {
        group.n = 0;
        for (const int *v = first; v < by_depth.items + by_depth.start[depth + 1]; v++) {
          if (g->values.at[*v].op == g->values.at[*first].op) {
            LIST_ADD(g->memory, group, *v);
          }
        }
        build_scalars(g, g->values.at[*first].op, &group, operands);
      }
    }
  }
}

/* Returns the values of all nodes' tables, and then of the terms that no node owns. */
static int_list unroll_copies(folder *g, const integer_list *integers, const term_sum *sum,
                              const forest *f) {
  const int n_copies = forest_copies(f);
  const copies used = copies_new(sum, 1, g->ops);
  int *owners = arena_alloc(g->memory, (size_t)sum->terms.n, sizeof(int));
  for (int t = 0; t < sum->terms.n; t++) {
    owners[t] = f->owners[t] == NO_NODE ? f->n : f->owners[t];
  }
  const lists owned = lists_of_labels(g->memory, owners, sum->terms.n, f->n + 1);
  int_list found = {0};
  while (found.n < f->n * n_copies) {
    LIST_ADD(g->memory, found, 0);
  }
  for (int copy = 0; copy < n_copies; copy++) {
    for (int node = 0; node < f->n; node++) {
      const int i = f->integers[node];
      g->of_cell[integers->elements[i]] =
          constant(g, fmin(integers->lower[i] + forest_value(f, node, copy), integers->upper[i]));
    }
    for (int k = 0; k < used.n_instructions; k++) {
      if (copy == 0 || used.roles[k].source->on_tracked != 0) {
        unroll(g, used.roles[k].source);
      }
    }
    for (int node = 0; node < f->n; node++) {
      const bool is_inside =
          forest_value(f, node, copy) < count_values(integers, f->integers[node]);
      found.at[node * n_copies + copy] =
          is_inside ? total_of(g, sum, owned, node) : constant(g, -INFINITY);
    }
  }
  const int rest = total_of(g, sum, owned, f->n);
  LIST_ADD(g->memory, found, rest);
  return found;
}

/* Leaves only the first of equal tables among the values. */
static folded_sum share_tables(folder *g, const forest *f, int_list *values) {
  const int n_copies = forest_copies(f);
  folded_sum folded = {.tables = arena_alloc(g->memory, (size_t)f->n, sizeof(int)),
                       .counts = arena_alloc(g->memory, (size_t)f->n, sizeof(double))};
  /* A node gives at most one new name for each copy. */
  int *named = arena_alloc(g->memory, (size_t)values->n, sizeof(int)); /* its table, plus 1 */
  const int first_name = g->values.n, rest = values->at[values->n - 1];
  values->n = 0;
  for (int node = 0, first = 0; node < f->n; node++, first += n_copies) {
    int name = f->has_links ? -1 - node : -1;
    for (int copy = 0; copy < n_copies; copy++) {
      name = intern(g, (value){.kind = PAIR, .in = {name, values->at[first + copy]}});
    }
    if (named[name - first_name] == 0) {
      named[name - first_name] = ++folded.n_tables;
      memmove(values->at + values->n, values->at + first, (size_t)n_copies * sizeof(int));
      values->n += n_copies;
    }
    folded.tables[node] = named[name - first_name] - 1;
    folded.counts[folded.tables[node]]++;
  }
  values->at[values->n++] = rest;
  return folded;
}

folded_sum fold_sum(const model *m, const integer_list *integers, const term_sum *sum,
                    const forest *f) {
  const listing *l = &sum->listing;
  folder g = {.memory = l->memory,
              .ops = m->ops,
              .listing = l,
              .add = operation_find("add"),
              .multiply = operation_find("multiply"),
              .n_slots = 1024,
              .operand = {.memory = l->memory},
              .of_cell = arena_alloc(l->memory, (size_t)l->cells.n, sizeof(int)),
              .builder = builder_new(l->memory, l->inputs)};
  g.slots = arena_alloc(l->memory, g.n_slots, sizeof(int));
  g.values.at = arena_alloc(l->memory, (size_t)(g.values.capacity = l->inputs), sizeof(value));
  for (int cell = 0; cell < l->cells.n; cell++) {
    g.of_cell[cell] = cell < l->inputs ? append(&g, (value){.kind = INPUT, .in = {cell}}) : NO_CELL;
  }
  int_list outputs = unroll_copies(&g, integers, sum, f);
  folded_sum folded = share_tables(&g, f, &outputs);
  build_values(&g, &outputs);
  const int first = address_of(&g, outputs.at, outputs.n);
  folded.program =
      finish_beside(target_as_program(&m->target), l->memory, g.builder, first, outputs.n);
  return folded;
}
