#include "program/quicken.h"

#include <math.h>
#include <stdio.h>

#include "program/distinct_rows.h"
#include "program/schedule.h"

/* A sum of fewer logs is as quick as it is. */
enum { FEWEST_LOGS = 16 };

/* A function moves before its gathers if that leaves one row in so many. The second number limits
 * the rows that it may leave, and those that it finds in advance, so that long data do not slow the
 * translation. */
enum { LEAST_SHRINKAGE = 3, MOST_ROWS = 10000 };

/* A second program takes time to load. So it must change the work on this many elements, and on one
 * more for every so many instructions. */
enum { FEWEST_CHANGED = 64, INSTRUCTIONS_PER_CHANGE = 4 };

enum { UNCHANGED = -MAX_CELLS - 2 };

typedef struct {
  builder *b;
  schedule plan;
  block_set old;        /* the instructions as they were */
  const block *near;    /* the one that was last looked up */
  cell_column *results; /* of each, in the new program */
  int_list cells;       /* new addresses, for the operand that is being made */
  int_list kinds;       /* of each row, in a search */
  distinct_rows rows;
  double changed;
} quickening;

/* The old program. */

static bool is_named(const quickening *q, const encoded_instruction *code, const char *name) {
  return code != NULL && strcmp(q->b->operations[code->operation]->name, name) == 0;
}

static const block *old_block(quickening *q, int address) {
  if (q->near == NULL || address < q->near->start || address >= q->near->start + q->near->length) {
    q->near = block_set_find(&q->old, address);
  }
  return q->near;
}

/* No gather of the new program reads another. */
static int new_cell(quickening *q, int address) {
  if (address < q->b->inputs) {
    return address;
  }
  const block *source = old_block(q, address);
  return cell_in(q->results[source - q->old.blocks], address - source->start);
}

static void list_cell(quickening *q, int old_address) {
  const int cell = new_cell(q, old_address);
  LIST_ADD(q->old.memory, q->cells, cell);
}

/* Returns the first of consecutive addresses that hold the listed cells, and empties the list. */
static int listed_cells(quickening *q) {
  const int n = q->cells.n, *cells = q->cells.at;
  q->cells.n = 0;
  for (int at = 0; at < n; at++) {
    if (cells[at] >= 0) {
      return builder_add_cells(q->b, cells, n);
    }
  }
  double *values = arena_alloc(q->old.memory, (size_t)n, sizeof(double));
  for (int at = 0; at < n; at++) {
    values[at] = *builder_constants(q->b, cells[at]);
  }
  return builder_add_constants(q->b, values, n);
}

static int new_operand(quickening *q, int address, int n) {
  const block *source = address >= q->b->inputs ? old_block(q, address) : NULL;
  if (source == NULL || n == 1) {
    return new_cell(q, address);
  }
  const cell_column result = q->results[source - q->old.blocks];
  const int offset = address - source->start;
  /* Part of a gather may be all constants. */
  if (offset + n <= source->length &&
      (result.gathers == NULL || block_set_find(&q->b->instructions, result.first)->length == n)) {
    return address_after(result.first, offset);
  }
  for (int at = 0; at < n; at++) {
    list_cell(q, address + at);
  }
  return listed_cells(q);
}

/* Returns the instruction on elements whose whole result is at an address, if only one other reads
 * it. */
static const encoded_instruction *private_source(quickening *q, int address, int n) {
  const block *source = address >= q->b->inputs ? old_block(q, address) : NULL;
  const bool is_private = source != NULL && source->start == address && source->length == n &&
                          q->plan.readers[source - q->old.blocks] == 1;
  return is_private && ((const encoded_instruction *)source->data)->varies != 0 ? source->data
                                                                                : NULL;
}

/* The new program. */

static int number(const quickening *q, double value) {
  return builder_add_constants(q->b, &value, 1);
}

static int add_named(const quickening *q, const char *name, int n, int first, int second) {
  return builder_add(q->b, operation_find(name),
                     (encoded_instruction){.n = n, .operands = {first, second}});
}

static bool varies(const encoded_instruction *code, int j) {
  return (code->varies >> j) & 1;
}

static bool is_single_constant(const encoded_instruction *code, int j) {
  return code->operands[j] < 0 && !varies(code, j);
}

static cell_column column_at(const quickening *q, int address, int n) {
  cell_column c = {.first = address, .varies = n > 1};
  const block *source = address >= q->b->inputs && !q->b->too_large
                            ? block_set_find(&q->b->instructions, address)
                            : NULL;
  if (source != NULL && address + n <= source->start + source->length &&
      is_named(q, source->data, "gather")) {
    c.gathers = builder_addresses(q->b, source->data) + (address - source->start);
  }
  return c;
}

/* Applies an operation with one result to constants: n of each operand, from these addresses. */
static double value_now(const quickening *q, const operation *op, const int addresses[MAX_OPERANDS],
                        int n) {
  double value = 0;
  instruction i = instruction_new(op, &(encoded_instruction){.n = n});
  i.out = &value;
  for (int j = 0; j < MAX_OPERANDS; j++) {
    i.in[j] = builder_constants(q->b, addresses[j < op->arity ? j : 0]);
  }
  i.run(&i, &simd_128);
  return value;
}

/* The rewrites. Each returns the new address of a result, or UNCHANGED. */

/* Adding zero is not among these, since it changes the sign of a zero. */
static int without_identity(const quickening *q, const operation *op,
                            const encoded_instruction *code) {
  const double unit = op->kind != SUBTRACTION;
  const bool has_unit =
      op->kind == MULTIPLICATION || op->kind == DIVISION || op->kind == SUBTRACTION;
  for (int j = op->kind != MULTIPLICATION; has_unit && j < 2; j++) {
    if (is_single_constant(code, j) && (code->n == 1 || varies(code, 1 - j)) &&
        *builder_constants(q->b, code->operands[j]) == unit &&
        !signbit(*builder_constants(q->b, code->operands[j]))) {
      return code->operands[1 - j];
    }
  }
  return UNCHANGED;
}

/* The kind of a row that needs no instruction: its operands are all constants, or it is a choice of
 * one by a constant. */
enum { KNOWN_ROW = -2, SECOND_CHOSEN = -3, THIRD_CHOSEN = -4 };

static int kind_of_row(quickening *q, const operation *op, int row) {
  const cell_column *columns = q->rows.columns;
  const double condition = op->kind == CHOICE && cell_in(*columns, row) < 0
                               ? *builder_constants(q->b, cell_in(*columns, row))
                               : NAN;
  if (!isnan(condition)) {
    return condition != 0 ? SECOND_CHOSEN : THIRD_CHOSEN;
  }
  for (int j = 0; j < op->arity; j++) {
    if (cell_in(columns[j], row) >= 0) {
      return distinct_rows_add(&q->rows, row);
    }
  }
  return KNOWN_ROW;
}

/* Lists the kinds of the n rows of the present columns, and returns whether few enough are
 * distinct. */
static bool sort_rows(quickening *q, const operation *op, int n) {
  distinct_rows_start(&q->rows, n / LEAST_SHRINKAGE < MOST_ROWS ? n / LEAST_SHRINKAGE : MOST_ROWS);
  q->kinds.n = 0;
  for (int row = 0, known = 0; row < n; row++) {
    const int kind = op != NULL ? kind_of_row(q, op, row) : distinct_rows_add(&q->rows, row);
    known += kind == KNOWN_ROW;
    if (kind == -1 || known > MOST_ROWS) {
      return false;
    }
    LIST_ADD(q->old.memory, q->kinds, kind);
  }
  return true;
}

static int distinct_column(quickening *q, int j) {
  for (int k = 0; k < q->rows.firsts.n; k++) {
    LIST_ADD(q->old.memory, q->cells, cell_in(q->rows.columns[j], q->rows.firsts.at[k]));
  }
  return listed_cells(q);
}

/* Returns the address of the results of the known rows. */
static int known_results(const quickening *q, const operation *op) {
  LIST(double) values = {0};
  for (int row = 0; row < q->kinds.n; row++) {
    if (q->kinds.at[row] == KNOWN_ROW) {
      int cells[MAX_OPERANDS];
      for (int j = 0; j < MAX_OPERANDS; j++) {
        cells[j] = cell_in(q->rows.columns[j], row);
      }
      LIST_ADD(q->old.memory, values, value_now(q, op, cells, 1));
    }
  }
  return values.n > 0 ? builder_add_constants(q->b, values.at, values.n) : 0;
}

/* Sets the columns, and returns whether any rows could be alike or need no instruction. */
static bool read_columns(quickening *q, const operation *op, const encoded_instruction *code) {
  bool is_constant = true, has_gather = false, has_result = false;
  memset(q->rows.columns, 0, sizeof q->rows.columns);
  for (int j = 0; j < op->arity; j++) {
    const cell_column c = q->rows.columns[j] =
        column_at(q, code->operands[j], varies(code, j) ? code->n : 1);
    is_constant = is_constant && c.first < 0;
    has_gather = has_gather || c.gathers != NULL;
    has_result = has_result || (c.varies && c.gathers == NULL && c.first >= 0);
  }
  const cell_column first = q->rows.columns[0];
  return is_constant || (has_gather && !has_result) ||
         (op->kind == CHOICE && (first.first < 0 || first.gathers != NULL));
}

static int on_distinct_rows(quickening *q, const operation *op, encoded_instruction code) {
  if (!read_columns(q, op, &code) || !sort_rows(q, op, code.n)) {
    return UNCHANGED;
  }
  code.n = q->rows.firsts.n;
  for (int j = 0; j < op->arity && code.n > 0; j++) {
    code.operands[j] = varies(&code, j) ? distinct_column(q, j) : code.operands[j];
  }
  code.varies = code.n > 1 ? code.varies : 0;
  const int first = code.n > 0 ? builder_add(q->b, op, code) : 0;
  for (int row = 0, known = known_results(q, op); row < q->kinds.n; row++) {
    const int kind = q->kinds.at[row];
    const int cell = kind >= 0 ? first + kind
                     : kind == KNOWN_ROW
                         ? known--
                         : cell_in(q->rows.columns[kind == SECOND_CHOSEN ? 1 : 2], row);
    LIST_ADD(q->old.memory, q->cells, cell);
  }
  return q->b->too_large ? 0 : listed_cells(q);
}

static int total_by_counts(quickening *q, int address, int n) {
  memset(q->rows.columns, 0, sizeof q->rows.columns);
  q->rows.columns[0] = column_at(q, address, n);
  if (q->rows.columns[0].gathers == NULL || !sort_rows(q, NULL, n)) {
    return UNCHANGED;
  }
  const int distinct = q->rows.firsts.n;
  double *counts = arena_alloc(q->old.memory, (size_t)distinct, sizeof(double));
  for (int row = 0; row < n; row++) {
    counts[q->kinds.at[row]]++;
  }
  const int weights = builder_add_constants(q->b, counts, distinct);
  return add_named(q, "sum_products", distinct, weights, distinct_column(q, 0));
}

/* A sum of normal densities needs only the mean of its logs of standard deviations. If that is not
 * finite, the careful function gives every term. */
static int with_mean_log_sd(quickening *q, const operation *op, encoded_instruction code) {
  const int total = varies(&code, 3) ? total_by_counts(q, code.operands[3], code.n) : UNCHANGED;
  if (total == UNCHANGED) {
    return UNCHANGED;
  }
  code.operands[3] = add_named(q, "divide", 1, total, number(q, code.n));
  code.varies &= ~8;
  return builder_add(q->b, op, code);
}

/* This reads the old sum, and takes in an exponential under log1p() and a constant factor. */
static int total_of_logs(quickening *q, const encoded_instruction *sum) {
  const int n = sum->n;
  const encoded_instruction *term =
      n >= FEWEST_LOGS ? private_source(q, sum->operands[0], n) : NULL;
  if (term == NULL) {
    return UNCHANGED;
  }
  const encoded_instruction *inner = private_source(q, term->operands[0], n);
  const bool has_exp = is_named(q, term, "log1p") && is_named(q, inner, "exp");
  char name[64];
  const bool fits =
      snprintf(name, sizeof name, "total_%s%s", q->b->operations[term->operation]->name,
               has_exp ? "_exp" : "") < (int)sizeof name;
  if (!fits || operation_find(name) == NULL) {
    return UNCHANGED;
  }
  int x = (has_exp ? inner : term)->operands[0], factor = number(q, 1);
  const encoded_instruction *multiple = private_source(q, x, n);
  if (is_named(q, multiple, "multiply") && is_single_constant(multiple, 0)) {
    factor = multiple->operands[0];
    x = multiple->operands[1];
  }
  return add_named(q, name, n, new_operand(q, x, n), factor);
}

static int rewritten(quickening *q, const block *own, const operation *op,
                     const encoded_instruction *code) {
  if (op->layout == ELEMENTWISE) {
    const int same = without_identity(q, op, code);
    return same != UNCHANGED ? same : on_distinct_rows(q, op, *code);
  }
  if (op->layout == REDUCTION && op->arity == 1 && code->operands[0] < 0) {
    return number(q, value_now(q, exact_form(op), code->operands, code->n));
  }
  /* Nothing reads the result of an exit. */
  if (is_exit(op) && code->operands[0] < 0 && *builder_constants(q->b, code->operands[0]) != 1) {
    return 0;
  }
  if (own->exactness != ANY_FORM) {
    return UNCHANGED;
  }
  if (op->kind == TOTAL) {
    const int total = total_by_counts(q, code->operands[0], code->n);
    return total != UNCHANGED ? total : total_of_logs(q, own->data);
  }
  return op->kind == NORMAL_DENSITY ? with_mean_log_sd(q, op, *code) : UNCHANGED;
}

/* The pass. */

static int add_alone(quickening *q, const block *own) {
  encoded_instruction code = *(const encoded_instruction *)own->data;
  const operation *op = q->b->operations[code.operation];
  if (op->layout == GATHER) {
    const int *addresses = builder_addresses(q->b, &code);
    for (int at = 0; at < code.n; at++) {
      list_cell(q, addresses[at]);
    }
    return listed_cells(q);
  }
  double lengths[MAX_OPERANDS];
  operation_lengths(op, &code, lengths);
  for (int j = 0; j < op->arity; j++) {
    code.operands[j] = new_operand(q, code.operands[j], (int)lengths[j]);
  }
  const int address = q->b->too_large ? 0 : rewritten(q, own, op, &code);
  q->changed += address != UNCHANGED ? code.n : 0;
  return address != UNCHANGED ? address : builder_add(q->b, op, code);
}

static void add_batch(quickening *q, const int *places, int size) {
  const operation *op =
      q->b->operations[((const encoded_instruction *)q->old.blocks[*places].data)->operation];
  encoded_instruction code = {0};
  for (int j = 0; j < op->arity; j++) {
    for (int k = 0; k < size; k++) {
      const encoded_instruction *own = q->old.blocks[places[k]].data;
      for (int at = 0; at < own->n; at++) {
        list_cell(q, address_after(own->operands[j], varies(own, j) ? at : 0));
        code.varies |= (q->cells.at[q->cells.n - 1] != q->cells.at[0]) << j;
      }
    }
    code.n = q->cells.n;
    q->cells.n = varies(&code, j) ? code.n : 1;
    code.operands[j] = listed_cells(q);
  }
  const int fewer = q->b->too_large ? 0 : on_distinct_rows(q, op, code);
  for (int k = 0, address = fewer != UNCHANGED ? fewer : builder_add(q->b, op, code); k < size;
       k++) {
    const int length = q->old.blocks[places[k]].length;
    q->results[places[k]] = column_at(q, address, length);
    address = address_after(address, length);
  }
  q->changed += code.n;
}

bool builder_quicken(builder *b) {
  quickening q = {.b = b, .plan = schedule_new(b)};
  q.old = builder_start_again(b);
  q.results = arena_alloc(q.old.memory, (size_t)q.old.n, sizeof(cell_column));
  q.rows.memory = q.old.memory;
  const int *places = q.plan.order.at;
  for (int k = 0; k < q.plan.sizes.n && !b->too_large; places += q.plan.sizes.at[k++]) {
    if (q.plan.sizes.at[k] > 1) {
      add_batch(&q, places, q.plan.sizes.at[k]);
    } else {
      const block *own = q.old.blocks + *places;
      q.results[*places] = column_at(&q, add_alone(&q, own), own->length);
    }
  }
  return q.changed - FEWEST_CHANGED >= (double)q.plan.order.n / INSTRUCTIONS_PER_CHANGE &&
         !b->too_large;
}
