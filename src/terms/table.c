#include "terms/table.h"

#include "terms/split.h"

/* Of all terms together. With their transpose they take 400 MB. */
enum { MOST_MEMBERS = 50000000 };

/* Walks back from each term's cell to the variables that it is computed from. */
static bool find_members(term_sum *sum, int n_variables) {
  listing *l = &sum->listing;
  int *start = arena_alloc(l->memory, (size_t)sum->terms.n + 1, sizeof(int));
  /* For each cell and each variable, one more than the last term that reached it. */
  int *cell_marks = arena_alloc(l->memory, (size_t)l->cells.n, sizeof(int));
  int *marks = arena_alloc(l->memory, (size_t)n_variables, sizeof(int));
  int_list members = {0}, waiting = {0};
  for (int t = 0; t < sum->terms.n && l->work_left > 0; t++) {
    LIST_ADD(l->memory, waiting, sum->terms.at[t].cell);
    while (waiting.n > 0) {
      const int cell = waiting.at[--waiting.n], variable = cell_variable(l, cell);
      if (variable == SEVERAL_VARIABLES && cell_marks[cell] <= t) {
        cell_marks[cell] = t + 1;
        listing_sources(l, cell, &waiting);
      } else if (variable >= 0 && marks[variable] <= t) {
        marks[variable] = t + 1;
        LIST_ADD(l->memory, members, variable);
      }
    }
    start[t + 1] = members.n;
    l->work_left = members.n < MOST_MEMBERS ? l->work_left : 0;
  }
  sum->members = (lists){start, members.at};
  return l->work_left > 0;
}

term_sum *term_sum_tracking(arena *memory, const program *p, const int *elements, int n) {
  term_sum *sum = arena_alloc(memory, 1, sizeof(term_sum));
  if (!listing_init(&sum->listing, memory, p, elements, n) || !split_density(sum) ||
      !find_members(sum, n)) {
    return NULL;
  }
  sum->holders = lists_transpose(memory, sum->members, sum->terms.n, n);
  return sum;
}
