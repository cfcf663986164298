#include "program/section.h"

#include <math.h>

/* The arguments are the result of a gather of NaN, which its `k` makes unlike any other. One more
 * cell before them keeps an operand from running into the section from outside. */
int section_open(builder *b, int n_arguments) {
  const int missing = builder_add_constants(b, (const double[]){NAN}, 1);
  int *addresses = arena_alloc(b->instructions.memory, (size_t)n_arguments + 1, sizeof(int));
  for (int at = 0; at <= n_arguments; at++) {
    addresses[at] = missing;
  }
  const encoded_instruction code = {
      .n = n_arguments + 1,
      .m = block_set_add(&b->address_lists, addresses, n_arguments + 1, n_arguments + 1),
      .k = b->instructions.n + 1};
  return builder_add(b, operation_find("gather"), code) + 1;
}

static const encoded_instruction *code_at(const section *s, int place) {
  return s->builder->instructions.blocks[place].data;
}

static const operation *operation_of(const section *s, int place) {
  return s->builder->operations[code_at(s, place)->operation];
}

typedef bool cell_visitor(const section *s, int address);

/* Visits the cells of the section that an instruction reads, until a visit returns true. */
static bool visit_operands(const section *s, int place, cell_visitor *visit) {
  const encoded_instruction *code = code_at(s, place);
  const operation *op = operation_of(s, place);
  double lengths[MAX_OPERANDS];
  operation_lengths(op, code, lengths);
  bool found = false;
  for (int j = 0; j < op->arity; j++) {
    for (int at = 0; code->operands[j] >= s->start && at < lengths[j] && !found; at++) {
      found = visit(s, code->operands[j] + at);
    }
  }
  const int *addresses = op->layout == GATHER ? builder_addresses(s->builder, code) : NULL;
  for (int at = 0; addresses != NULL && at < code->n && !found; at++) {
    found = visit(s, addresses[at]);
  }
  return found;
}

static bool need(const section *s, int address) {
  section_need(s, address);
  return false;
}

bool section_read(section *s, arena *memory, builder *b, int start) {
  if (b->too_large || start <= b->inputs || start >= b->instructions.end) {
    return false;
  }
  const block *arguments = block_set_find(&b->instructions, start);
  const size_t n_cells = (size_t)(b->instructions.end - start);
  *s = (section){.builder = b,
                 .first = (int)(arguments - b->instructions.blocks),
                 .last = b->instructions.n,
                 .start = start,
                 .end = b->instructions.end,
                 .n_arguments = arguments->length - 1,
                 .varies = arena_alloc(memory, n_cells, sizeof(bool)),
                 .is_needed = arena_alloc(memory, n_cells, sizeof(bool))};
  for (int place = s->first; place < s->last; place++) {
    const block *own = b->instructions.blocks + place;
    const bool varies = place == s->first || is_exit(operation_of(s, place)) ||
                        visit_operands(s, place, section_varies);
    for (int at = own->start + (place == s->first); at < own->start + own->length; at++) {
      if (at >= start) {
        s->varies[at - start] = varies;
      }
    }
  }
  return start == arguments->start + 1 && operation_of(s, s->first)->layout == GATHER;
}

bool section_copies(const section *s, int place) {
  const block *own = s->builder->instructions.blocks + place;
  bool is_needed = is_exit(operation_of(s, place)) && !block_is_retired(own);
  for (int at = 0; at < own->length && !is_needed; at++) {
    is_needed = s->is_needed[own->start - s->start + at];
  }
  return is_needed && section_varies(s, own->start);
}

void section_find_needs(const section *s) {
  for (int place = s->last - 1; place > s->first; place--) {
    if (section_copies(s, place)) {
      visit_operands(s, place, need);
    }
  }
}

void section_close(const section *s) {
  for (int place = s->first + 1; place < s->last; place++) {
    block *own = s->builder->instructions.blocks + place;
    if (is_exit(operation_of(s, place))) {
      block_retire(own);
    }
  }
}
