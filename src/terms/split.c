/* A cell that depends on several variables is replaced by the parts of which it is a sum, for as
 * long as there are such parts. */
#include "terms/split.h"

#include <math.h>

/* People return such a number in place of -Inf. Its exponential is zero in any comparison. */
static const double least_penalty = -1e9;

/* A sum that is used again and again could give endless terms. */
enum { TERMS_OF_CELL = 4 };

/* The most additions within one `if` of a loop, and so the depth of two recursions. */
enum { MOST_INCREMENTS = 12 };

/* A factor that reads variables is shared out over a sum of at least this many. A shorter sum is
 * often a residual, whose parts would cancel. */
enum { FEWEST_SHARING = 5 };

/* The density is zero if this cell is true, or else if it is false. */
typedef struct {
  int cell;
  bool if_true;
} guard;

typedef struct {
  listing *listing;
  bool is_complete;
  int *sizes; /* see find_sizes(). NULL unless the table is complete */
  int n_sized;
  LIST(density_term) open;
  LIST(guard) guards;
  /* In a complete table, the guards on one result share an instruction, so that a part's stay a
   * vector. This has its address for each entry and each value of `if_true`, or 0. */
  int (*guard_vectors)[2];
  const operation *select;
  int zero_density; /* a cell that holds -Inf */
} splitter;

static int add_scalar(listing *l, const char *name, int a, int b, int c) {
  return listing_add(l, operation_find(name), (encoded_instruction){.n = 1, .operands = {a, b, c}});
}

static bool means_no_density(const splitter *s, int cell) {
  double value;
  return listing_constant(s->listing, cell, &value) &&
         !(value > (s->is_complete ? -INFINITY : least_penalty));
}

static bool is_constant_one(const listing *l, int cell) {
  double value;
  return listing_constant(l, cell, &value) && value == 1;
}

static void open_part(splitter *s, density_term whole, int cell, double factor) {
  LIST_ADD(s->listing->memory, s->open,
           (density_term){cell, whole.coefficient, whole.factor * factor});
}

static void open_range(splitter *s, density_term whole, int first, int n) {
  for (int at = n - 1; at >= 0; at--) {
    open_part(s, whole, first + at, 1);
  }
}

static void add_guard(splitter *s, int cell, bool if_true) {
  LIST_ADD(s->listing->memory, s->guards, (guard){cell, if_true});
}

static int size_of(const splitter *s, int cell) {
  const int place = s->listing->cells.at[cell].entry;
  return s->sizes != NULL && place != NO_ENTRY && place < s->n_sized ? s->sizes[place] : 1;
}

/* Finds about how many terms each single result could be split into. */
static void find_sizes(splitter *s) {
  const listing *l = s->listing;
  s->sizes = arena_alloc(l->memory, (size_t)l->entries.n, sizeof(int));
  for (; s->n_sized < l->entries.n; s->n_sized++) {
    const entry *e = l->entries.at + s->n_sized;
    const int n = e->length == 1 ? entry_count_summands(e, 0) : 0;
    double size = e->op->layout == SUMMED ? e->code.n : 0;
    for (int k = 0; k < n; k++) {
      const summand part = entry_summand(e, 0, k);
      size += fmax(size_of(s, part.cell),
                   part.by != NO_CELL && !part.divides ? size_of(s, part.by) : 1);
    }
    if (e->op->kind == CHOICE) {
      size = fmax(size_of(s, entry_operand(e, 1, 0)), size_of(s, entry_operand(e, 2, 0)));
    }
    s->sizes[s->n_sized] = (int)fmin(fmax(size, 1), MAX_CELLS);
  }
}

/* Opens a cell times, or over, another. Returns false if that other may not be a coefficient. */
static bool open_scaled(splitter *s, density_term whole, int cell, int by, bool divides) {
  listing *l = s->listing;
  double value;
  const bool is_shared_out =
      size_of(s, cell) >= FEWEST_SHARING && size_of(s, cell) > size_of(s, by);
  if (cell_variable(l, by) != NO_VARIABLE && !is_shared_out) {
    return false;
  }
  if (listing_constant(l, by, &value)) {
    whole.factor *= divides ? 1 / value : value;
  } else {
    whole.coefficient =
        whole.coefficient == l->one && !divides
            ? by
            : add_scalar(l, divides ? "divide" : "multiply", whole.coefficient, by, 0);
  }
  open_part(s, whole, cell, 1);
  return true;
}

/* In a loop with `if (z[i] == 1) total <- total + a`, both branches build on an earlier total. This
 * returns the total that a cell builds on, or NO_CELL. */
static int earlier_total(listing *l, int cell, int depth) {
  const int place = l->cells.at[cell].entry;
  if (place == NO_ENTRY || depth == 0 || l->work_left-- <= 0) {
    return NO_CELL;
  }
  const entry *e = l->entries.at + place;
  const int at = cell - e->out;
  if (e->op->kind == ADDITION || e->op->kind == SUBTRACTION) {
    const int a = entry_operand(e, 0, at), b = entry_operand(e, 1, at);
    const bool is_second = e->op->kind == ADDITION && cell_variable(l, b) == SEVERAL_VARIABLES &&
                           cell_variable(l, a) != SEVERAL_VARIABLES;
    return is_second ? b : a;
  }
  if (e->op->kind != CHOICE) {
    return NO_CELL;
  }
  int both[2] = {entry_operand(e, 1, at), entry_operand(e, 2, at)};
  while (both[0] != both[1] && both[0] != NO_CELL && both[1] != NO_CELL && --depth > 0) {
    int *later = both + (both[1] > both[0]);
    *later = earlier_total(l, *later, depth);
  }
  return both[0] == both[1] ? both[0] : NO_CELL;
}

/* Returns a new cell with what `cell` adds to a total that it builds on, or NO_CELL. */
static int increment(listing *l, int cell, int total, int depth) {
  if (cell == total) {
    return l->zero;
  }
  const int earlier = cell > total ? earlier_total(l, cell, depth) : NO_CELL;
  if (earlier == NO_CELL) {
    return NO_CELL;
  }
  const entry e = l->entries.at[l->cells.at[cell].entry];
  const int builder = entry_operand(&e, 0, cell - e.out) == earlier ? 0 : 1;
  int x[3] = {0};
  for (int j = 0; j < e.op->arity; j++) {
    const bool builds = e.op->kind == CHOICE ? j > 0 : j == builder;
    x[j] = entry_operand(&e, j, cell - e.out);
    x[j] = builds ? increment(l, x[j], total, depth - 1) : x[j];
    if (x[j] == NO_CELL) {
      return NO_CELL;
    }
  }
  return add_scalar(l, e.op->name, x[0], x[1], x[2]);
}

static bool open_branches(splitter *s, density_term whole, const int x[3]) {
  listing *l = s->listing;
  for (int j = 1; j <= 2 && whole.coefficient == l->one && whole.factor == 1; j++) {
    if (means_no_density(s, x[j])) {
      add_guard(s, x[0], j == 1);
      open_part(s, whole, x[3 - j], 1);
      return true;
    }
  }
  const int total = earlier_total(l, whole.cell, MOST_INCREMENTS);
  const int rest = total != NO_CELL ? increment(l, whole.cell, total, MOST_INCREMENTS) : NO_CELL;
  if (rest != NO_CELL) {
    open_part(s, whole, rest, 1);
    open_part(s, whole, total, 1);
  }
  return rest != NO_CELL;
}

/* Returns false if the term cannot be split. */
static bool open_parts(splitter *s, density_term whole) {
  entry e = s->listing->entries.at[s->listing->cells.at[whole.cell].entry];
  const int at = whole.cell - e.out, n = entry_count_summands(&e, at);
  if (e.op->kind == CHOICE) {
    return open_branches(s, whole,
                         (const int[]){entry_operand(&e, 0, at), entry_operand(&e, 1, at),
                                       entry_operand(&e, 2, at)});
  }
  /* An operation that sums as it goes is replaced by one that keeps its summands. */
  if (e.op->mapped != NULL && e.length == 1 && (n > 0 || e.op->layout == SUMMED)) {
    e.code.n = e.op->layout == PRODUCT ? e.code.k : e.code.n;
    e.code.varies = e.op->layout == SUMMED ? e.code.varies : (1 << e.op->arity) - 1;
    open_range(s, whole, listing_add(s->listing, operation_find(e.op->mapped), e.code), e.code.n);
    return true;
  }
  /* Each of their results would have as many terms as the whole has rows or columns. */
  if (n == 0 || e.op->layout == PRODUCT || e.op->layout == SCAN) {
    return false;
  }
  for (int k = n - 1; k >= 0; k--) {
    const summand part = entry_summand(&e, at, k);
    if (part.by != NO_CELL) {
      return open_scaled(s, whole, part.cell, part.by, part.divides) ||
             (!part.divides && open_scaled(s, whole, part.by, part.cell, false));
    }
    open_part(s, whole, part.cell, part.sign);
  }
  return true;
}

static bool is_logical(const listing *l, int cell) {
  const int place = l->cells.at[cell].entry;
  const entry *e = place != NO_ENTRY ? l->entries.at + place : NULL;
  if (e != NULL && e->op->kind == CHOICE) {
    return is_constant_one(l, entry_operand(e, 1, cell - e->out)) &&
           is_logical(l, entry_operand(e, 2, cell - e->out));
  }
  return e != NULL && (entry_is(e, "any") || entry_is(e, "either") || entry_is(e, "is_zero"));
}

/* Splits a guard that holds if any of several others does. The translator writes `a || b` as
 * select(a == 1, 1, either(a, b)). */
static bool split_guard(splitter *s, guard whole) {
  const listing *l = s->listing;
  const entry *e = l->entries.at + l->cells.at[whole.cell].entry;
  const int at = whole.cell - e->out;
  if (entry_is(e, "any") && whole.if_true) {
    for (int k = 0; k < e->code.n; k++) {
      add_guard(s, entry_operand(e, 0, k), true);
    }
  } else if (entry_is(e, whole.if_true ? "either" : "both")) {
    add_guard(s, entry_operand(e, 0, at), whole.if_true);
    add_guard(s, entry_operand(e, 1, at), whole.if_true);
  } else if (entry_is(e, "is_zero") || entry_is(e, "is_true")) {
    add_guard(s, entry_operand(e, 0, at), whole.if_true != entry_is(e, "is_zero"));
  } else if (whole.if_true && e->op->kind == CHOICE &&
             is_constant_one(l, entry_operand(e, 1, at))) {
    add_guard(s, entry_operand(e, 0, at), true);
    add_guard(s, entry_operand(e, 2, at), true);
  } else if (whole.if_true && entry_is(e, "equal") && is_constant_one(l, entry_operand(e, 1, at)) &&
             is_logical(l, entry_operand(e, 0, at))) {
    add_guard(s, entry_operand(e, 0, at), true);
  } else {
    return false;
  }
  return true;
}

static density_term guard_term(splitter *s, guard g) {
  listing *l = s->listing;
  if (s->zero_density == NO_CELL) {
    s->zero_density = add_scalar(l, "log", l->zero, 0, 0);
  }
  encoded_instruction code = {.n = 1,
                              .operands = {g.cell, g.if_true ? s->zero_density : l->zero,
                                           g.if_true ? l->zero : s->zero_density}};
  const int place = l->cells.at[g.cell].entry;
  if (s->guard_vectors == NULL || place == NO_ENTRY || l->entries.at[place].length == 1) {
    return (density_term){listing_add(l, s->select, code), l->one, 1};
  }
  code.n = l->entries.at[place].length;
  code.varies = 1;
  code.operands[0] = l->entries.at[place].out;
  int *first = &s->guard_vectors[place][g.if_true];
  *first = *first > 0 ? *first : listing_add(l, s->select, code);
  return (density_term){*first + (g.cell - code.operands[0]), l->one, 1};
}

static bool has_constant_zero(const listing *l, const entry *e, int j) {
  bool found = false;
  for (int at = entry_operand_length(e, j) - 1; at >= 0 && !found; at--) {
    double value;
    found = listing_constant(l, entry_operand(e, j, at), &value) && value == 0;
  }
  return found;
}

/* A zero in a design matrix hides a factor from a row, but not if that factor is infinite or NaN.
 */
static void guard_hidden_factors(splitter *s) {
  listing *l = s->listing;
  for (int place = l->entries.n - 1; place >= 0; place--) {
    const entry e = l->entries.at[place];
    for (int j = 0; j < 2 && e.op->layout == PRODUCT; j++) {
      if ((e.on_tracked >> j) & 1 && has_constant_zero(l, &e, 1 - j)) {
        const encoded_instruction test = {
            .n = entry_operand_length(&e, j), .varies = 1, .operands = {e.code.operands[j]}};
        const int first = listing_add(l, operation_find("is_finite"), test);
        for (int at = 0; at < test.n; at++) {
          add_guard(s, first + at, false);
        }
      }
    }
  }
}

/* Only in a complete table does a point that the program leaves to R give a guard. */
static bool open_exits(splitter *s) {
  const listing *l = s->listing;
  for (int place = 0; place < l->entries.n; place++) {
    const entry *e = l->entries.at + place;
    const int condition = e->code.operands[0], value = e->code.operands[1];
    double cause;
    if (e->op->layout == RETURN && is_constant_one(l, condition)) {
      LIST_ADD(l->memory, s->open, (density_term){value, l->one, 1});
      return true;
    }
    if (e->op->layout == RETURN && !means_no_density(s, value)) {
      return false;
    }
    if (e->op->layout == RETURN ||
        (e->op->layout == DEFER &&
         (s->is_complete || (listing_constant(l, value, &cause) && cause < 0)))) {
      add_guard(s, condition, true);
    }
  }
  return false;
}

/* Returns the room that is left. Each `if` defers where its test is NA. If that test is a guard
 * too, its terms are NA there already, and the deferral would only link their variables. */
static int add_guard_terms(splitter *s, term_sum *sum, int room) {
  listing *l = s->listing;
  bool *is_guard = arena_alloc(l->memory, s->guards.n > 0 ? (size_t)l->cells.n : 0, sizeof(bool));
  int_list tests_for_na = {0};
  if (s->is_complete) {
    s->guard_vectors = arena_alloc(l->memory, (size_t)l->entries.n, sizeof *s->guard_vectors);
  }
  for (; s->guards.n > 0 && room > 0; room--) {
    const guard g = s->guards.at[--s->guards.n];
    const bool is_shared = cell_variable(l, g.cell) == SEVERAL_VARIABLES;
    is_guard[g.cell] = true;
    if (is_shared && s->is_complete && g.if_true &&
        entry_is(l->entries.at + l->cells.at[g.cell].entry, "is_na")) {
      LIST_ADD(l->memory, tests_for_na, g.cell);
    } else if (!is_shared || !split_guard(s, g)) {
      const density_term term = guard_term(s, g);
      LIST_ADD(l->memory, sum->terms, term);
    }
  }
  for (int k = 0; k < tests_for_na.n; k++) {
    const int cell = tests_for_na.at[k];
    const entry *e = l->entries.at + l->cells.at[cell].entry;
    if (!is_guard[entry_operand(e, 0, cell - e->out)]) {
      const density_term term = guard_term(s, (guard){cell, true});
      LIST_ADD(l->memory, sum->terms, term);
    }
  }
  return room;
}

bool split_density(term_sum *sum) {
  listing *l = &sum->listing;
  splitter s = {.listing = l,
                .is_complete = sum->is_complete,
                .select = operation_find("select"),
                .zero_density = NO_CELL};
  if (s.is_complete) {
    find_sizes(&s);
    guard_hidden_factors(&s);
  }
  int room = open_exits(&s) ? TERMS_OF_CELL * l->cells.n : 0;
  for (; s.open.n > 0 && room > 0; room--) {
    const density_term term = s.open.at[--s.open.n];
    if (cell_variable(l, term.cell) != SEVERAL_VARIABLES || !open_parts(&s, term)) {
      LIST_ADD(l->memory, sum->terms, term);
    }
  }
  sum->first_guard = sum->terms.n;
  room = add_guard_terms(&s, sum, room);
  return room > 0 && l->work_left > 0;
}
