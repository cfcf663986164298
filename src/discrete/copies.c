#include "discrete/copies.h"

/* An instruction costs as much to start as it does for so many elements. */
static const double starting_work = 8;

enum { UNUSED, USED, USED_IN_EACH_COPY };

double copy_size(const term_sum *sum) {
  return sum->listing.cells.n +
         (double)sum->listing.entries.n * sizeof(instruction) / sizeof(double);
}

static void mark_use(const listing *l, int cell, int use, int *uses) {
  const int place = l->cells.at[cell].entry;
  if (place != NO_ENTRY && uses[place] < use) {
    uses[place] = use;
  }
}

/* An operand that has any cell with an integer is read from its own copy, so that copy must also
 * compute the operand's other cells. */
static int *find_uses(const term_sum *sum) {
  const listing *l = &sum->listing;
  int *uses = arena_alloc(l->memory, (size_t)l->entries.n, sizeof(int));
  for (int t = 0; t < sum->terms.n; t++) {
    mark_use(l, sum->terms.at[t].cell, USED, uses);
    mark_use(l, sum->terms.at[t].coefficient, USED, uses);
  }
  for (int place = l->entries.n - 1; place >= 0; place--) {
    const entry *e = l->entries.at + place;
    for (int j = 0; uses[place] != UNUSED && j < entry_arity(e); j++) {
      const int use = (e->on_tracked >> j) & 1 ? USED_IN_EACH_COPY : USED;
      for (int at = entry_operand_length(e, j) - 1; at >= 0; at--) {
        mark_use(l, entry_operand(e, j, at), use, uses);
      }
    }
  }
  return uses;
}

static bool is_passing(const listing *l, int cell) {
  const int place = l->cells.at[cell].entry;
  return place != NO_ENTRY && l->entries.at[place].on_tracked != 0 &&
         l->entries.at[place].on_others != 0;
}

/* An operand is read from one copy, so its cells must be all passing or all not. */
static bool has_even_operands(const listing *l, const entry *e) {
  bool is_even = true;
  for (int j = 0; j < entry_arity(e); j++) {
    const bool first = is_passing(l, entry_operand(e, j, 0));
    for (int at = entry_operand_length(e, j) - 1; at > 0; at--) {
      is_even = is_even && is_passing(l, entry_operand(e, j, at)) == first;
    }
  }
  return is_even;
}

size_t copies_stride_of(const copies *c, int cell) {
  return c->overwrites && is_passing(c->listing, cell) ? 0 : c->stride;
}

static void link_instructions(const copies *c) {
  instruction *i = c->instructions;
  for (size_t copy = 0; copy < (size_t)c->n_copies; copy++) {
    for (int place = 0; place < c->n_instructions; place++, i++) {
      const entry *e = c->roles[place].source;
      *i = instruction_new(e->op, &e->code);
      i->out = c->cells + copy * copies_stride_of(c, e->out) + e->out;
      if (e->solver != NULL) {
        i->solver = e->solver;
      } else {
        i->addresses = e->addresses;
      }
      for (int j = 0; j < MAX_OPERANDS; j++) {
        const size_t stride =
            (e->on_tracked >> j) & 1 ? copies_stride_of(c, entry_operand(e, j, 0)) : 0;
        i->in[j] = c->cells + copy * stride + (j < e->op->arity ? e->code.operands[j] : 0);
      }
    }
  }
}

static void add_role(copies *c, const entry *e, int use) {
  const operation *op = e->op;
  const int kind = e->on_others == 0 ? ON_INTEGERS : e->on_tracked == 0 ? ON_REALS : ON_BOTH;
  const bool is_shared = e->on_tracked == 0 && use != USED_IN_EACH_COPY;
  for (int kinds = 1; kinds <= ON_ANY; kinds++) {
    for (int is_first = is_shared; is_first < 2 && (kinds & kind) != 0; is_first++) {
      LIST_ADD(c->listing->memory, c->turns[is_first][kinds], c->n_instructions);
    }
  }
  c->roles[c->n_instructions++] = (instruction_role){
      .source = e,
      .reverse = e->code.n == 1 && op->reverse_one != NULL ? op->reverse_one : op->reverse};
  c->overwrites = c->overwrites && has_even_operands(c->listing, e);
  const size_t scratch = reverse_scratch(op, e->code.n);
  c->scratch = scratch > c->scratch ? scratch : c->scratch;
}

copies copies_new(const term_sum *sum, int n_copies, const simd *ops) {
  const listing *l = &sum->listing;
  const int *uses = find_uses(sum);
  copies c = {.listing = l,
              .n_copies = n_copies,
              .overwrites = n_copies > 1,
              .stride = (size_t)l->cells.n,
              .roles = arena_alloc(l->memory, (size_t)l->entries.n, sizeof(instruction_role)),
              .scratch = 1};
  for (int place = 0; place < l->entries.n; place++) {
    if (uses[place] != UNUSED) {
      add_role(&c, l->entries.at + place, uses[place]);
    }
  }
  c.cells = arena_alloc(l->memory, (size_t)n_copies * c.stride, sizeof(double));
  c.instructions =
      arena_alloc(l->memory, (size_t)n_copies * (size_t)c.n_instructions + 1, sizeof(instruction));
  c.pass = (reverse_pass){.ops = ops, .cells = c.cells};
  for (int copy = 0; copy < n_copies; copy++) {
    memcpy(copy_cells(&c, copy), l->values, (size_t)l->results * sizeof(double));
    copy_cells(&c, copy)[l->one] = 1;
  }
  link_instructions(&c);
  return c;
}

static const instruction *instructions_of(const copies *c, int copy) {
  return c->instructions + (size_t)copy * (size_t)c->n_instructions;
}

void copies_run(const copies *c, int copy, int kinds) {
  const instruction *list = instructions_of(c, copy);
  const int_list turns = c->turns[copy == 0][kinds];
  for (int k = 0; k < turns.n; k++) {
    list[turns.at[k]].run(list + turns.at[k], c->pass.ops);
  }
}

double copies_work(const copies *c) {
  double work = 0;
  for (int is_first = 0; is_first < 2; is_first++) {
    const int_list turns = c->turns[is_first][ON_REALS | ON_BOTH];
    for (int k = 0; k < turns.n; k++) {
      const entry *e = c->roles[turns.at[k]].source;
      work += (is_first ? 1 : c->n_copies - 1) * (starting_work + fmax(e->length, e->code.n));
    }
  }
  return work;
}

void copies_prepare_gradient(copies *c, arena *memory) {
  if (c->pass.adjoints == NULL) {
    c->pass.adjoints = arena_alloc(memory, (size_t)c->n_copies * c->stride, sizeof(double));
    c->pass.scratch = arena_alloc(memory, c->scratch, sizeof(double));
    c->overwrites = false;
    link_instructions(c);
  }
}

void copies_clear_adjoints(const copies *c) {
  for (int copy = 0; copy < c->n_copies; copy++) {
    double *adjoints = adjoint_of(&c->pass, copy_cells(c, copy));
    memset(adjoints, 0, (size_t)c->listing->inputs * sizeof(double));
    memset(adjoints + c->listing->results, 0,
           (c->stride - (size_t)c->listing->results) * sizeof(double));
  }
}

void copies_pull_back(const copies *c, double *gradient) {
  memset(gradient, 0, (size_t)c->listing->inputs * sizeof(double));
  for (int copy = c->n_copies - 1; copy >= 0; copy--) {
    const instruction *list = instructions_of(c, copy);
    const int_list turns = c->turns[copy == 0][ON_REALS | ON_BOTH];
    for (int k = turns.n - 1; k >= 0; k--) {
      const instruction_role *role = c->roles + turns.at[k];
      if (role->reverse != NULL) {
        role->reverse(list + turns.at[k], role->source->on_others, &c->pass);
      }
    }
    c->pass.ops->subtract_multiple(gradient, adjoint_of(&c->pass, copy_cells(c, copy)), -1,
                                   c->listing->inputs);
  }
}
