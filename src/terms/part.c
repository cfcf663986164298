/* One pass backwards finds the cells that the terms need, and one forwards gives a builder each
 * instruction with only those. A gather is not kept: what read its result reads its sources. */
#include "terms/part.h"

#include "terms/operand_list.h"
/* A run of this many like terms gets a sum of its own, which the builder may fuse with them. */
enum { SHORTEST_RUN = 8 };

struct cutter {
  const program *whole;
  const term_sum *sum;
  const listing *listing;
  arena *memory;
  int_list *wanted;    /* for each entry, the places in its result that the part needs */
  int *marks, n_parts; /* for each cell, the number of the last part that needed it */
  int *addresses;      /* for each such cell, where it is in that part */
  int_list inputs;
  builder *builder;
  /* The whole's cells that one instruction of the part reads and writes. */
  int_list operands[MAX_OPERANDS], results;
  int_list terms, loose_terms, rows, columns, inner;
  operand_list operand;
  LIST(double) values;
};

cutter *cutter_new(arena *memory, const program *whole, int inputs) {
  const term_sum *sum = term_sum_complete(memory, whole, inputs);
  if (sum == NULL) {
    return NULL;
  }
  const listing *l = &sum->listing;
  cutter *c = arena_alloc(memory, 1, sizeof(cutter));
  *c = (cutter){.whole = whole,
                .sum = sum,
                .listing = l,
                .memory = memory,
                .wanted = arena_alloc(memory, (size_t)l->entries.n, sizeof(int_list)),
                .marks = arena_alloc(memory, (size_t)l->cells.n, sizeof(int)),
                .addresses = arena_alloc(memory, (size_t)l->cells.n, sizeof(int))};
  return c;
}

static void add(const cutter *c, int_list *list, int item) {
  LIST_ADD(c->memory, *list, item);
}

static int behind_gathers(const listing *l, int cell) {
  for (int place;
       (place = l->cells.at[cell].entry) != NO_ENTRY && l->entries.at[place].addresses != NULL;) {
    cell = entry_operand(l->entries.at + place, 0, cell - l->entries.at[place].out);
  }
  return cell;
}

static void add_operand(cutter *c, int j, int cell) {
  add(c, c->operands + j, behind_gathers(c->listing, cell));
}

/* Returns whether a row or column of a matrix, at any of some places, is more than a constant zero.
 */
static bool has_nonzero(const listing *l, int first, const int_list *places, int stride) {
  bool found = false;
  for (int k = 0; k < places->n && !found; k++) {
    double value;
    found = !listing_constant(l, first + places->at[k] * stride, &value) || value != 0;
  }
  return found;
}

static void add_submatrix(const cutter *c, int_list *cells, int first, const int_list *rows,
                          const int_list *columns, int height) {
  for (int j = 0; j < columns->n; j++) {
    for (int i = 0; i < rows->n; i++) {
      add(c, cells, behind_gathers(c->listing, first + columns->at[j] * height + rows->at[i]));
    }
  }
}

/* Keeps the rows and columns that have a wanted result, and the products that are not all zero. */
static encoded_instruction cut_product(cutter *c, const entry *e, const int_list *wanted) {
  const int n = e->code.n, k = e->code.k, *first = e->code.operands;
  const bool is_crossed = e->op->kind == CROSS_PRODUCT;
  c->rows.n = c->columns.n = c->inner.n = 0;
  for (int w = 0; w < wanted->n; w++) {
    add(c, &c->rows, wanted->at[w] % n);
    add(c, &c->columns, wanted->at[w] / n);
  }
  sort_distinct(&c->rows);
  sort_distinct(&c->columns);
  for (int r = 0; r < k; r++) {
    const bool counts = has_nonzero(c->listing, first[0] + r * (is_crossed ? 1 : n), &c->rows,
                                    is_crossed ? k : 1) &&
                        has_nonzero(c->listing, first[1] + r, &c->columns, k);
    if (counts || (r == k - 1 && c->inner.n == 0)) {
      add(c, &c->inner, r);
    }
  }
  add_submatrix(c, c->operands, first[0], is_crossed ? &c->inner : &c->rows,
                is_crossed ? &c->rows : &c->inner, is_crossed ? k : n);
  add_submatrix(c, c->operands + 1, first[1], &c->inner, &c->columns, k);
  add_submatrix(c, &c->results, e->out, &c->rows, &c->columns, n);
  return (encoded_instruction){.n = c->rows.n, .m = c->columns.n, .k = c->inner.n};
}

/* Lists the operands and results of what the part keeps of an entry, and returns its sizes. */
static encoded_instruction cut_entry(cutter *c, int place) {
  const entry *e = c->listing->entries.at + place;
  int_list *wanted = c->wanted + place;
  c->results.n = 0;
  for (int j = 0; j < MAX_OPERANDS; j++) {
    c->operands[j].n = 0;
  }
  if (e->op->layout == PRODUCT) {
    return cut_product(c, e, wanted);
  }
  sort_distinct(wanted);
  const bool is_elementwise = e->op->layout == ELEMENTWISE,
             is_cut = is_elementwise || e->op->layout == LOOKUP;
  for (int j = 0; j < e->op->arity; j++) {
    const bool is_by_row = is_elementwise ? (e->code.varies >> j) & 1 : is_cut && j == 1;
    for (int k = 0, n = is_by_row ? wanted->n : entry_operand_length(e, j); k < n; k++) {
      add_operand(c, j, e->code.operands[j] + (is_by_row ? wanted->at[k] : k));
    }
  }
  for (int k = 0; k < (is_cut ? wanted->n : e->length); k++) {
    add(c, &c->results, e->out + (is_cut ? wanted->at[k] : k));
  }
  return (encoded_instruction){.n = is_cut ? wanted->n : e->code.n,
                               .m = e->code.m,
                               .k = e->code.k,
                               .varies = e->code.varies};
}

static void want(cutter *c, int cell) {
  const listing *l = c->listing;
  const int place = l->cells.at[cell].entry;
  if (c->marks[cell] != c->n_parts && place != NO_ENTRY) {
    add(c, c->wanted + place, cell - l->entries.at[place].out);
  } else if (c->marks[cell] != c->n_parts && cell < l->inputs) {
    add(c, &c->inputs, cell);
  }
  c->marks[cell] = c->n_parts;
}

static void find_terms(cutter *c, const int *elements, int n) {
  const term_sum *sum = c->sum;
  c->terms.n = 0;
  for (int k = 0; k < n; k++) {
    FOR_EACH_IN(term, sum->holders, elements[k]) {
      add(c, &c->terms, *term);
    }
  }
  sort_distinct(&c->terms);
  if (c->terms.n > 0 && c->terms.at[c->terms.n - 1] == sum->terms.n) {
    c->terms.n--;
    for (int k = 0; k < sum->pooled.n; k++) {
      add(c, &c->terms, sum->pooled.at[k]);
    }
    sort_distinct(&c->terms);
  }
}

static void find_cells(cutter *c) {
  const listing *l = c->listing;
  for (int k = 0; k < c->terms.n; k++) {
    const density_term term = c->sum->terms.at[c->terms.at[k]];
    want(c, behind_gathers(l, term.cell));
    want(c, behind_gathers(l, term.coefficient));
  }
  for (int place = l->entries.n - 1; place >= 0; place--) {
    if (c->wanted[place].n > 0) {
      cut_entry(c, place);
      for (int j = 0; j < MAX_OPERANDS; j++) {
        for (int k = 0; k < c->operands[j].n; k++) {
          want(c, c->operands[j].at[k]);
        }
      }
    }
  }
}

static bool is_given(const listing *l, int cell) {
  return cell >= l->inputs && l->cells.at[cell].entry == NO_ENTRY;
}

/* Returns the first of consecutive addresses in the part that hold some cells of the whole. */
static int address_of(cutter *c, const int_list *cells) {
  const listing *l = c->listing;
  for (int k = 0; k < cells->n; k++) {
    const int cell = cells->at[k];
    if (is_given(l, cell)) {
      list_constant(&c->operand, cell < l->results ? l->values[cell] : cell == l->one);
    } else {
      list_address(&c->operand, c->addresses[cell]);
    }
  }
  return take_operand(&c->operand, c->builder);
}

static void build_cells(cutter *c) {
  for (int k = 0; k < c->inputs.n; k++) {
    c->addresses[c->inputs.at[k]] = k;
  }
  for (int place = 0; place < c->listing->entries.n; place++) {
    if (c->wanted[place].n > 0) {
      const operation *op = c->listing->entries.at[place].op;
      encoded_instruction code = cut_entry(c, place);
      for (int j = 0; j < op->arity; j++) {
        code.operands[j] = address_of(c, c->operands + j);
      }
      const int out = builder_add(c->builder, op, code);
      for (int k = 0; k < c->results.n; k++) {
        c->addresses[c->results.at[k]] = out + k;
      }
      c->wanted[place].n = 0;
    }
  }
}

static int apply(const cutter *c, const char *name, int n, int a, int b) {
  return builder_add(c->builder, operation_find(name),
                     (encoded_instruction){.n = n, .varies = n > 1 ? 3 : 0, .operands = {a, b}});
}

static int number(const cutter *c, double value) {
  return builder_add_constants(c->builder, &value, 1);
}

/* Returns the address of `total` plus n terms. */
static int add_terms(cutter *c, int total, const int *terms, int n) {
  if (n == 0) {
    return total;
  }
  const density_term *all = c->sum->terms.at;
  bool has_coefficient = false, has_factor = false;
  c->operands[0].n = c->operands[1].n = 0;
  for (int k = 0; k < n; k++) {
    add_operand(c, 0, all[terms[k]].cell);
    add_operand(c, 1, all[terms[k]].coefficient);
    has_coefficient = has_coefficient || all[terms[k]].coefficient != c->listing->one;
    has_factor = has_factor || all[terms[k]].factor != 1;
  }
  int values = address_of(c, c->operands);
  if (has_coefficient) {
    values = apply(c, "multiply", n, values, address_of(c, c->operands + 1));
  }
  c->values.n = 0;
  for (int k = 0; k < n; k++) {
    LIST_ADD(c->memory, c->values, all[terms[k]].factor);
  }
  const int sum = has_factor ? apply(c, "sum_products", n, values,
                                     builder_add_constants(c->builder, c->values.at, n))
                             : apply(c, "sum", n, values, 0);
  return apply(c, "add", 1, total, sum);
}

static int entry_of_term(const cutter *c, int term) {
  return c->listing->cells.at[c->sum->terms.at[term].cell].entry;
}

static int build_total(cutter *c, const int *terms, int n) {
  int total = number(c, 0);
  c->loose_terms.n = 0;
  for (int first = 0, end = 0; first < n; first = end) {
    while (end < n && entry_of_term(c, terms[end]) == entry_of_term(c, terms[first])) {
      end++;
    }
    if (end - first >= SHORTEST_RUN) {
      total = add_terms(c, total, terms + first, end - first);
    } else {
      for (int k = first; k < end; k++) {
        add(c, &c->loose_terms, terms[k]);
      }
    }
  }
  return add_terms(c, total, c->loose_terms.at, c->loose_terms.n);
}

program *finish_beside(const program *whole, arena *memory, builder *b, int outputs, int n) {
  const int always = builder_add_constants(b, &(double){1}, 1);
  builder_add(
      b, operation_find("return_if"),
      (encoded_instruction){.n = n, .varies = n > 1 ? 3 : 0, .operands = {always, outputs}});
  if (b->too_large) {
    return NULL;
  }
  const program_size size = builder_finish(b);
  int *code = arena_alloc(memory, (size_t)size.instructions, sizeof(encoded_instruction));
  int *addresses = arena_alloc(memory, (size_t)size.addresses, sizeof(int));
  double *constants = arena_alloc(memory, (size_t)size.constants, sizeof(double));
  builder_write(b, code, constants, addresses);
  const int results = b->inputs + size.constants;
  return program_beside(whole, memory,
                        &(program_code){.operations = b->operations,
                                        .code = code,
                                        .addresses = addresses,
                                        .constants = constants,
                                        .arrays = {.start = results, .end = results},
                                        .n_operations = b->n_operations,
                                        .n_instructions = size.instructions,
                                        .n_addresses = size.addresses,
                                        .n_constants = size.constants,
                                        .inputs = b->inputs,
                                        .outputs = n});
}

program_part cut_part(cutter *c, const int *elements, int n) {
  c->n_parts++;
  c->inputs = (int_list){0};
  for (int k = 0; k < n; k++) {
    want(c, elements[k]);
  }
  find_terms(c, elements, n);
  find_cells(c);
  sort_distinct(&c->inputs);
  c->builder = builder_new(c->memory, c->inputs.n);
  c->operand.memory = c->memory;
  build_cells(c);
  int n_plain = 0;
  while (n_plain < c->terms.n && c->terms.at[n_plain] < c->sum->first_guard) {
    n_plain++;
  }
  int outputs[PART_OUTPUTS];
  outputs[PART_TOTAL] = build_total(c, c->terms.at, n_plain);
  outputs[PART_GUARDS] = n_plain < c->terms.n
                             ? build_total(c, c->terms.at + n_plain, c->terms.n - n_plain)
                             : number(c, 0);
  const int values = builder_add_gather(c->builder, outputs, PART_OUTPUTS);
  return (program_part){finish_beside(c->whole, c->memory, c->builder, values, PART_OUTPUTS),
                        c->inputs};
}
