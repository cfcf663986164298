#include "program/builder.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "program/elementwise.h"

builder *builder_new(arena *memory, int inputs) {
  builder *b = arena_alloc(memory, 1, sizeof(builder));
  b->inputs = inputs;
  b->instructions =
      (block_set){.memory = memory, .item_size = sizeof(encoded_instruction), .end = inputs};
  b->constants = (block_set){.memory = memory, .item_size = sizeof(double)};
  b->address_lists = (block_set){.memory = memory, .item_size = sizeof(int)};
  return b;
}

block_set builder_start_again(builder *b) {
  const block_set old = b->instructions;
  b->instructions = (block_set){.memory = old.memory, .item_size = old.item_size, .end = b->inputs};
  for (int i = 0; i < b->constants.n; i++) {
    b->constants.blocks[i].new_start = -1;
  }
  return old;
}

static bool has_room(builder *b, double cells) {
  b->too_large = b->too_large || b->instructions.n >= MAX_INSTRUCTIONS ||
                 cells + b->instructions.end + b->constants.end > MAX_CELLS;
  return !b->too_large;
}

int builder_add_constants(builder *b, const double *values, int n) {
  for (int at = 0; at < n; at++) {
    b->has_missing |= isnan(values[at]) && !is_nan_but_not_na(values[at]);
  }
  return has_room(b, n) ? -1 - block_set_add(&b->constants, values, n, n) : 0;
}

const double *builder_constants(const builder *b, int address) {
  const block *own = block_set_find(&b->constants, -1 - address);
  return (const double *)own->data + (-1 - address - own->start);
}

int builder_add_array(builder *b, const double *values, int n, void *lender) {
  return has_room(b, n) ? -1 - block_set_borrow(&b->constants, values, n, n, lender) : 0;
}

int builder_add_gather(builder *b, const int *addresses, int n) {
  const int list = has_room(b, n) ? block_set_add(&b->address_lists, addresses, n, n) : 0;
  return builder_add(b, operation_find("gather"), (encoded_instruction){.n = n, .m = list});
}

/* The finished program has its constants between the inputs and the results. */
int builder_add_cells(builder *b, const int *addresses, int n) {
  const int first = addresses[0];
  bool is_run = first >= b->inputs || (first >= 0 && first + n <= b->inputs);
  for (int at = 1; at < n && is_run; at++) {
    is_run = addresses[at] == first + at;
  }
  return is_run || n == 1 ? first : builder_add_gather(b, addresses, n);
}

static int operation_number(builder *b, const operation *op) {
  int number = 0;
  while (number < b->n_operations && b->operations[number] != op) {
    number++;
  }
  b->operations[number] = op;
  b->n_operations += number == b->n_operations;
  return number;
}

/* If `code` sums the whole result of an instruction that has a summed form, it becomes that form,
 * which makes one pass and stores nothing. */
static const operation *fuse_sum(const builder *b, const operation *sum,
                                 encoded_instruction *code) {
  const block *source =
      code->operands[0] >= b->inputs ? block_set_find(&b->instructions, code->operands[0]) : NULL;
  if (source == NULL || source->start != code->operands[0] || source->length != code->n) {
    return sum;
  }
  const encoded_instruction *terms = source->data;
  const char *name = b->operations[terms->operation]->name;
  const bool squares = strcmp(name, "square") == 0 && terms->varies == 1;
  const bool products = strcmp(name, "multiply") == 0 && terms->varies == 3;
  if (!squares && !products && strcmp(name, "dnorm") != 0) {
    return sum;
  }
  *code = *terms;
  code->operands[1] = code->operands[squares ? 0 : 1];
  return operation_find(squares || products ? "sum_products" : "sum_dnorm");
}

int builder_add(builder *b, const operation *op, encoded_instruction code) {
  if (!b->too_large && strcmp(op->name, "sum") == 0) {
    op = fuse_sum(b, op, &code);
  }
  double lengths[MAX_OPERANDS];
  const double length = operation_lengths(op, &code, lengths);
  code.operation = operation_number(b, op);
  return has_room(b, length) ? block_set_add(&b->instructions, &code, 1, (int)length) : 0;
}

static int needed_exactness(const operation *op) {
  static const char *const names[] = {"floor",  "ceiling",      "trunc", "round",    "as_integer",
                                      "modulo", "floor_divide", "equal", "not_equal"};
  for (size_t i = 0; i < sizeof names / sizeof names[0]; i++) {
    if (strcmp(op->name, names[i]) == 0) {
      return EXACT_FORMS;
    }
  }
  return strcmp(op->name, "less") == 0 || strcmp(op->name, "less_equal") == 0 ? EXACT_SUMS
                                                                              : ANY_FORM;
}

/* The last bit is of no account in a test such as `total == -Inf`. */
static bool has_infinite_operand(const builder *b, const operation *op,
                                 const encoded_instruction *code) {
  bool found = false;
  for (int j = 0; j < op->arity; j++) {
    found = found || (code->operands[j] < 0 && !((code->varies >> j) & 1) &&
                      isinf(*builder_constants(b, code->operands[j])));
  }
  return found;
}

const operation *exact_form(const operation *op) {
  char name[64];
  const bool fits = snprintf(name, sizeof name, "exact_%s", op->name) < (int)sizeof name;
  const operation *exact = fits ? operation_find(name) : NULL;
  return exact != NULL ? exact : op;
}

static bool takes_exact_form(const block *own, const operation *op) {
  return own->exactness >= (op->layout == REDUCTION ? EXACT_SUMS : EXACT_FORMS);
}

static void mark_used(const builder *b, int address, int length, int exactness) {
  if (address < 0) {
    block_set_find(&b->constants, -1 - address)->new_start = 0;
    return;
  }
  /* A range may cover the results of several instructions, which stay side by side if all stay. */
  for (int at = address > b->inputs ? address : b->inputs; at < address + length;) {
    block *source = block_set_find(&b->instructions, at);
    source->new_start = 0;
    source->exactness = source->exactness > exactness ? source->exactness : exactness;
    at = source->start + source->length;
  }
}

const int *builder_addresses(const builder *b, const encoded_instruction *gather) {
  return block_set_find(&b->address_lists, gather->m)->data;
}

/* Returns the address after the last block that is used. */
static int place_blocks(const block_set *set, int address, bool are_arrays) {
  for (int i = 0; i < set->n; i++) {
    if (set->blocks[i].new_start >= 0 && (set->blocks[i].lender != NULL) == are_arrays) {
      set->blocks[i].new_start = address;
      address += set->blocks[i].length;
    }
  }
  return address;
}

program_size builder_finish(builder *b) {
  program_size size = {0};
  int needs[MAX_OPERATION_KINDS] = {ANY_FORM};
  for (int i = 0, n = b->n_operations; i < n; i++) {
    needs[i] = needed_exactness(b->operations[i]);
    b->exact_forms[i] = -1;
  }
  for (int i = b->instructions.n - 1; i >= 0; i--) {
    block *own = &b->instructions.blocks[i];
    const encoded_instruction *code = own->data;
    const operation *op = b->operations[code->operation];
    if (own->new_start < 0 && (!is_exit(op) || block_is_retired(own))) {
      continue;
    }
    own->new_start = 0;
    size.instructions++;
    if (takes_exact_form(own, op) && b->exact_forms[code->operation] < 0) {
      b->exact_forms[code->operation] = operation_number(b, exact_form(op));
    }
    const bool is_exact =
        needs[code->operation] > own->exactness && !has_infinite_operand(b, op, code);
    const int exactness = is_exact ? needs[code->operation] : own->exactness;
    double lengths[MAX_OPERANDS];
    operation_lengths(op, code, lengths);
    for (int j = 0; j < op->arity; j++) {
      mark_used(b, code->operands[j], (int)lengths[j], exactness);
    }
    const int *addresses = op->layout == GATHER ? builder_addresses(b, code) : NULL;
    for (int at = 0; addresses != NULL && at < code->n; at++, size.addresses++) {
      mark_used(b, addresses[at], 1, exactness);
    }
  }
  for (int i = 0; i < b->constants.n; i++) {
    size.arrays += is_used_array(&b->constants.blocks[i]);
  }
  size.constants = place_blocks(&b->constants, b->inputs, false) - b->inputs;
  const int results = place_blocks(&b->constants, b->inputs + size.constants, true);
  size.cells = place_blocks(&b->instructions, results, false);
  return size;
}

static int final_address(const builder *b, int address) {
  if (address >= 0 && address < b->inputs) {
    return address;
  }
  const int place = address < 0 ? -1 - address : address;
  const block *source = block_set_find(address < 0 ? &b->constants : &b->instructions, place);
  return source->new_start + (place - source->start);
}

void builder_write(const builder *b, int *code, double *constants, int *addresses) {
  for (int i = 0; i < b->constants.n; i++) {
    const block *own = &b->constants.blocks[i];
    if (own->new_start >= 0 && own->lender == NULL) {
      memcpy(constants + (own->new_start - b->inputs), own->data, own->length * sizeof(double));
    }
  }
  int n_addresses = 0;
  for (int i = 0; i < b->instructions.n; i++) {
    if (b->instructions.blocks[i].new_start < 0) {
      continue;
    }
    encoded_instruction own = *(const encoded_instruction *)b->instructions.blocks[i].data;
    const operation *op = b->operations[own.operation];
    for (int j = 0; j < op->arity; j++) {
      own.operands[j] = final_address(b, own.operands[j]);
    }
    if (op->layout == GATHER) {
      const int *list = builder_addresses(b, &own);
      own.m = n_addresses;
      for (int at = 0; at < own.n; at++) {
        addresses[n_addresses++] = final_address(b, list[at]);
      }
    }
    if (takes_exact_form(&b->instructions.blocks[i], op)) {
      own.operation = b->exact_forms[own.operation];
    }
    memcpy(code, &own, sizeof own);
    code += INSTRUCTION_INTS;
  }
}
