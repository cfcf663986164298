#include "terms/table.h"

#include <math.h>

#include "terms/split.h"

/* Of all terms together. With their transpose they take 400 MB. */
enum { MOST_MEMBERS = 50000000 };

/* A complete table is made for each stage of a run, so it may visit only so many cells for each of
 * the program's, and a few more in a small one. After that, only a short term gets its own list. */
static const double visits_of_cell = 50, least_visits = 2e5, visits_of_short_term = 200;

/* The mark of a cell with more sources than a short term may have. */
enum { WIDE_CELL = -1 };

typedef struct {
  listing *listing;
  int *cell_marks, *variable_marks; /* one more than the last term that reached each */
  int_list members, waiting;
} member_search;

/* Walks back from a term's cells to the variables that they are computed from. Returns false if
 * that is more work than is left. */
static bool add_members(member_search *s, density_term term, int mark) {
  listing *l = s->listing;
  s->waiting.n = 0;
  LIST_ADD(l->memory, s->waiting, term.coefficient);
  LIST_ADD(l->memory, s->waiting, term.cell);
  while (s->waiting.n > 0 && l->work_left > 0) {
    const int cell = s->waiting.at[--s->waiting.n], variable = cell_variable(l, cell);
    if (s->cell_marks[cell] == WIDE_CELL && l->work_left <= visits_of_short_term) {
      return false;
    }
    if (variable == SEVERAL_VARIABLES && s->cell_marks[cell] < mark) {
      listing_sources(l, cell, &s->waiting);
      s->cell_marks[cell] = l->work_left < -visits_of_short_term ? WIDE_CELL : mark;
    } else if (variable >= 0 && s->variable_marks[variable] < mark) {
      s->variable_marks[variable] = mark;
      LIST_ADD(l->memory, s->members, variable);
    }
  }
  return l->work_left > 0;
}

static bool find_members(term_sum *sum, int n_variables) {
  listing *l = &sum->listing;
  const int n = sum->terms.n;
  int *start = arena_alloc(l->memory, (size_t)n + 2, sizeof(int));
  member_search s = {.listing = l,
                     .cell_marks = arena_alloc(l->memory, (size_t)l->cells.n, sizeof(int)),
                     .variable_marks = arena_alloc(l->memory, (size_t)n_variables, sizeof(int))};
  if (sum->is_complete) {
    l->work_left = least_visits + visits_of_cell * l->cells.n;
  }
  for (int t = 0; t < n; t++) {
    if (sum->is_complete && l->work_left < visits_of_short_term) {
      l->work_left = visits_of_short_term;
    }
    if (!add_members(&s, sum->terms.at[t], t + 1) || s.members.n >= MOST_MEMBERS) {
      if (!sum->is_complete) {
        return false;
      }
      s.members.n = start[t];
      LIST_ADD(l->memory, sum->pooled, t);
      l->work_left = 0;
    }
    start[t + 1] = s.members.n;
  }
  /* These walks share their marks, so together they visit each cell once. */
  l->work_left = INFINITY;
  for (int k = 0; k < sum->pooled.n; k++) {
    add_members(&s, sum->terms.at[sum->pooled.at[k]], n + 1);
  }
  start[n + 1] = s.members.n;
  sum->members = (lists){start, s.members.at};
  sum->holders = lists_transpose(l->memory, sum->members, n + 1, n_variables);
  return true;
}

static term_sum *new_table(arena *memory, const program *p, const int *elements, int n,
                           bool is_complete) {
  term_sum *sum = arena_alloc(memory, 1, sizeof(term_sum));
  sum->is_complete = is_complete;
  return listing_init(&sum->listing, memory, p, elements, n) && split_density(sum) &&
                 find_members(sum, n)
             ? sum
             : NULL;
}

term_sum *term_sum_tracking(arena *memory, const program *p, const int *elements, int n) {
  return new_table(memory, p, elements, n, false);
}

term_sum *term_sum_complete(arena *memory, const program *p, int inputs) {
  int *elements = arena_alloc(memory, (size_t)inputs, sizeof(int));
  for (int at = 0; at < inputs; at++) {
    elements[at] = at;
  }
  return new_table(memory, p, elements, inputs, true);
}
