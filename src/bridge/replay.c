#include "bridge/replay.h"

#include "program/elementwise.h"

/* Operations that some constant operands reduce to a choice among the others. */
typedef enum { NO_CHOICE, OF_GATHER, OF_TAKE, OF_SELECT, OF_BOTH, OF_EITHER } choice_kind;

struct replayed {
  const operation *op, *exact; /* the latter for constants, so that they are R's */
  encoded_instruction code;
  choice_kind choice;
  argument arguments[MAX_OPERANDS];
  const Rcomplex **gathered;
  Rcomplex *out;
  int length;
};

void replay_init(replay *r, arena *memory, SEXP handle, SEXP arguments, bool captures) {
  *r = (replay){.memory = memory,
                .captures = captures,
                .captured = {.memory = memory, .item_size = sizeof(int)}};
  const argument given = read_argument(arguments);
  const Rcomplex first = element_at(&given, 0);
  if (!is_address(first) || !(first.r >= 0 && first.r < MAX_CELLS) ||
      !section_read(&r->section, memory, builder_of(handle), (int)first.r)) {
    spec_refuse("section");
  }
  r->cells = arena_alloc(memory, (size_t)(r->section.end - r->section.start), sizeof(Rcomplex));
}

static const double *constants_at(const replay *r, int address) {
  const block *source = block_set_find(&r->section.builder->constants, -1 - address);
  return (const double *)source->data + (-1 - address - source->start);
}

/* Returns what stands for a cell that does not vary. */
static Rcomplex fixed_cell(replay *r, int address) {
  if (address < 0) {
    return tagged(*constants_at(r, address), -DOUBLE_TYPE);
  }
  return tagged(r->captures ? r->section.n_arguments + block_set_add(&r->captured, &address, 1, 1)
                            : address,
                DOUBLE_TYPE);
}

/* `spare` is room for a cell outside the section. */
static const Rcomplex *find_cell(replay *r, int address, Rcomplex *spare) {
  const section *s = &r->section;
  Rcomplex *cell =
      address >= s->start && address < s->end ? r->cells + (address - s->start) : spare;
  if (!section_varies(s, address)) {
    *cell = fixed_cell(r, address);
  }
  return cell;
}

const Rcomplex **replay_watch(replay *r, SEXP value) {
  const argument a = read_argument(value);
  const Rcomplex **places = arena_alloc(r->memory, (size_t)a.length, sizeof(Rcomplex *));
  Rcomplex *spare = arena_alloc(r->memory, (size_t)a.length, sizeof(Rcomplex));
  for (R_xlen_t at = 0; at < a.length; at++) {
    spare[at] = element_at(&a, at);
    places[at] = spare + at;
    if (is_address(spare[at])) {
      if (!(spare[at].r >= 0 && spare[at].r < r->section.end)) {
        spec_refuse("address");
      }
      section_need(&r->section, (int)spare[at].r);
      places[at] = find_cell(r, (int)spare[at].r, spare + at);
    }
  }
  return places;
}

static argument find_operand(replay *r, int address, int n) {
  if (address < 0) {
    return (argument){.reals = constants_at(r, address), .length = n};
  }
  Rcomplex *cells = address >= r->section.start
                        ? r->cells + (address - r->section.start)
                        : arena_alloc(r->memory, (size_t)n, sizeof(Rcomplex));
  for (int at = 0; at < n; at++) {
    find_cell(r, address + at, cells + at);
  }
  return (argument){.tagged = cells, .length = n};
}

static choice_kind choice_of(const operation *op) {
  static const char *const names[] = {"", "gather", "take", "select", "both", "either"};
  int kind = OF_EITHER;
  while (kind > NO_CHOICE && strcmp(names[kind], op->name) != 0) {
    kind--;
  }
  return (choice_kind)kind;
}

static replayed read_instruction(replay *r, const block *own) {
  const builder *b = r->section.builder;
  replayed i = {.code = *(const encoded_instruction *)own->data,
                .out = r->cells + (own->start - r->section.start),
                .length = own->length};
  i.op = b->operations[i.code.operation];
  i.exact = exact_form(i.op);
  i.choice = choice_of(i.op);
  double lengths[MAX_OPERANDS];
  operation_lengths(i.op, &i.code, lengths);
  for (int j = 0; j < i.op->arity; j++) {
    i.arguments[j] = find_operand(r, i.code.operands[j], (int)lengths[j]);
  }
  if (i.choice == OF_GATHER) {
    const int *addresses = builder_addresses(b, &i.code);
    Rcomplex *spare = arena_alloc(r->memory, (size_t)i.length, sizeof(Rcomplex));
    i.gathered = arena_alloc(r->memory, (size_t)i.length, sizeof(Rcomplex *));
    for (int at = 0; at < i.length; at++) {
      i.gathered[at] = find_cell(r, addresses[at], spare + at);
    }
  }
  return i;
}

void replay_prepare(replay *r) {
  const section *s = &r->section;
  section_find_needs(s);
  for (int place = s->first + 1; place < s->last; place++) {
    if (section_copies(s, place)) {
      const replayed i = read_instruction(r, s->builder->instructions.blocks + place);
      LIST_ADD(r->memory, r->instructions, i);
    }
  }
}

static bool decides(Rcomplex x, bool is_either) {
  return !is_address(x) && (is_either ? fabs(x.r) > 0 : x.r == 0);
}

/* Writes one element of a result, and returns false if the constants do not settle it. */
static bool choose_element(const replayed *i, int at) {
  const Rcomplex missing = tagged(not_available(), -DOUBLE_TYPE);
  if (i->choice == OF_GATHER) {
    i->out[at] = *i->gathered[at];
    return true;
  }
  const Rcomplex first = element_at(i->arguments, at), second = element_at(i->arguments + 1, at);
  switch (i->choice) {
  case OF_TAKE:
    i->out[at] = second.r >= 1 && second.r < i->code.m + 1.0
                     ? element_at(i->arguments, (R_xlen_t)second.r - 1)
                     : missing;
    return !is_address(second);
  case OF_SELECT:
    i->out[at] = isnan(first.r) ? missing
                 : first.r != 0 ? second
                                : element_at(i->arguments + 2, at);
    return !is_address(first);
  default:
    i->out[at] = tagged(i->choice == OF_EITHER, -DOUBLE_TYPE);
    return decides(first, i->choice == OF_EITHER) || decides(second, i->choice == OF_EITHER);
  }
}

static bool make_choices(const replayed *i) {
  bool is_settled = i->choice != NO_CHOICE;
  for (int at = 0; at < i->length && is_settled; at++) {
    is_settled = choose_element(i, at);
  }
  return is_settled;
}

bool replay_copy(replay *r, builder *to) {
  const void *mark = vmaxget();
  bool goes_on = true;
  for (const replayed *i = r->instructions.at;
       goes_on && i < r->instructions.at + r->instructions.n; i++) {
    r->work += i->length;
    if (is_exit(i->op) && !has_address(i->arguments, 0, 1)) {
      goes_on = element_at(i->arguments, 0).r != 1;
    } else if (!make_choices(i)) {
      bool is_constant = true;
      for (int j = 0; j < i->op->arity; j++) {
        r->work += (double)i->arguments[j].length;
        is_constant = is_constant && !has_address(i->arguments + j, 0, (int)i->arguments[j].length);
      }
      emit(to, is_constant ? i->exact : i->op, i->code, i->arguments, 0, i->out, DOUBLE_TYPE);
      goes_on = !to->too_large;
    }
  }
  vmaxset(mark);
  return goes_on;
}
