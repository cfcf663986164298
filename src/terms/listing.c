#include "terms/listing.h"

#include <math.h>

#include "terms/lists.h"

/* With its terms, a listing of this size takes about 1 GB. */
enum { MOST_CELLS = 20000000 };

/* Reading the structure may take as long as a few hundred evaluations, or a tenth of a second. */
static const double work_of_cell = 200, least_work = 2e7;

bool listing_constant(const listing *l, int cell, double *value) {
  const bool is_constant = cell >= l->inputs && cell < l->results;
  *value = is_constant ? l->values[cell] : NAN;
  return is_constant;
}

static void add_source(listing *l, int cell, int_list *sources) {
  l->work_left--;
  if (cell_variable(l, cell) != NO_VARIABLE) {
    LIST_ADD(l->memory, *sources, cell);
  }
}

/* A zero in a design matrix keeps a variable out of that row. */
static void add_product_sources(listing *l, const entry *e, int at, int_list *sources) {
  const product_row row = entry_product_row(e, at);
  for (int r = 0; r < e->code.k; r++) {
    const int factors[2] = {row.left + r * row.stride, row.right + r};
    for (int j = 0; j < 2; j++) {
      double other;
      if (!listing_constant(l, factors[1 - j], &other) || other != 0) {
        add_source(l, factors[j], sources);
      }
    }
  }
}

void listing_sources(listing *l, int cell, int_list *sources) {
  const entry *e = l->entries.at + l->cells.at[cell].entry;
  const operation_layout layout = e->op->layout;
  const int at = cell - e->out;
  if (layout == PRODUCT) {
    add_product_sources(l, e, at, sources);
    return;
  }
  const bool is_running = layout == SCAN && e->op->kind != FROZEN_RANKING;
  if (is_running && at > 0) {
    add_source(l, cell - 1, sources);
  }
  /* The first result stands for the operands, which all results read whole. */
  if (at > 0 && !is_running && layout != ELEMENTWISE && layout != GATHER && layout != LOOKUP) {
    add_source(l, e->out, sources);
    return;
  }
  for (int j = 0; j < entry_arity(e); j++) {
    const bool reads_one =
        layout == ELEMENTWISE || layout == GATHER || is_running || (layout == LOOKUP && j == 1);
    const int n = !((e->on_tracked >> j) & 1) ? 0 : reads_one ? 1 : entry_operand_length(e, j);
    for (int k = 0; k < n; k++) {
      add_source(l, entry_operand(e, j, reads_one ? at : k), sources);
    }
  }
}

int_list listing_cone(listing *l, int cell) {
  if (l->is_in_cone == NULL) {
    l->is_in_cone = arena_alloc(l->memory, (size_t)l->cells.n, sizeof(bool));
  }
  l->cone.n = l->sources.n = 0;
  LIST_ADD(l->memory, l->sources, cell);
  while (l->sources.n > 0) {
    const int next = l->sources.at[--l->sources.n];
    if (!l->is_in_cone[next]) {
      l->is_in_cone[next] = true;
      LIST_ADD(l->memory, l->cone, next);
      if (l->cells.at[next].entry != NO_ENTRY) {
        listing_sources(l, next, &l->sources);
      }
    }
  }
  for (int k = 0; k < l->cone.n; k++) {
    l->is_in_cone[l->cone.at[k]] = false;
  }
  sort_distinct(&l->cone);
  return l->cone;
}

static bool depends_on_others(const listing *l, int cell) {
  const cell_origin origin = l->cells.at[cell];
  return origin.entry != NO_ENTRY ? l->entries.at[origin.entry].on_others != 0
                                  : cell < l->inputs && origin.variable == NO_VARIABLE;
}

static int merge_variables(const listing *l, const int_list *sources) {
  int found = NO_VARIABLE;
  for (int k = 0; k < sources->n; k++) {
    const int own = cell_variable(l, sources->at[k]);
    found = found == NO_VARIABLE || found == own ? own : SEVERAL_VARIABLES;
  }
  return found;
}

static int add_entry(listing *l, entry e) {
  double lengths[MAX_OPERANDS];
  e.out = l->cells.n;
  e.length = (int)operation_lengths(e.op, &e.code, lengths);
  for (int j = 0; j < entry_arity(&e); j++) {
    for (int at = 0; at < lengths[j]; at++) {
      e.on_tracked |= (cell_variable(l, entry_operand(&e, j, at)) != NO_VARIABLE) << j;
      e.on_others |= depends_on_others(l, entry_operand(&e, j, at)) << j;
    }
  }
  LIST_ADD(l->memory, l->entries, e);
  for (int cell = e.out; cell < e.out + e.length; cell++) {
    LIST_ADD(l->memory, l->cells, (cell_origin){l->entries.n - 1, NO_VARIABLE});
    if (e.on_tracked != 0 && l->work_left > 0) {
      l->sources.n = 0;
      listing_sources(l, cell, &l->sources);
      l->cells.at[cell].variable = merge_variables(l, &l->sources);
    }
  }
  return e.out;
}

int listing_add(listing *l, const operation *op, encoded_instruction code) {
  return add_entry(l, (entry){.op = op, .code = code});
}

bool listing_init(listing *l, arena *memory, const program *p, const int *elements, int n) {
  const program_run_record whole = program_last_run(p);
  if (whole.end > MOST_CELLS) {
    return false;
  }
  *l = (listing){.memory = memory,
                 .values = whole.cells,
                 .inputs = whole.inputs,
                 .results = whole.results,
                 .zero = whole.end,
                 .one = whole.end + 1,
                 .work_left = least_work + work_of_cell * whole.end};
  l->cells.capacity = whole.end + whole.end / 2 + 2;
  l->cells.at = arena_alloc(memory, (size_t)l->cells.capacity, sizeof(cell_origin));
  const cell_origin given = {NO_ENTRY, NO_VARIABLE};
  while (l->cells.n < l->results) {
    LIST_ADD(memory, l->cells, given);
  }
  for (int i = 0; i < n; i++) {
    l->cells.at[elements[i]].variable = i;
  }
  for (const instruction *i = whole.first; i != whole.last; i++) {
    add_entry(l, entry_of(&whole, i));
  }
  LIST_ADD(memory, l->cells, given);
  LIST_ADD(memory, l->cells, given);
  return l->work_left > 0;
}
