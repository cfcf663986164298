#include "discrete/terms.h"

#include "targets/program.h"

integer_list integer_list_new(arena *memory, const model *m) {
  const size_t room = (size_t)m->d;
  integer_list list = {.coordinates = arena_alloc(memory, room, sizeof(int)),
                       .elements = arena_alloc(memory, room, sizeof(int)),
                       .lower = arena_alloc(memory, room, sizeof(double)),
                       .upper = arena_alloc(memory, room, sizeof(double))};
  for (int i = 0; i < m->d && m->bounds != NULL; i++) {
    const int at = model_element(m, i);
    if (m->bounds->kinds[at] == INTEGER_ELEMENT) {
      list.coordinates[list.n] = i;
      list.elements[list.n] = at;
      list.lower[list.n] = fmax(m->bounds->lower[at], -largest_integer);
      list.upper[list.n++] = fmin(m->bounds->upper[at], largest_integer);
    }
  }
  return list;
}

term_sum *term_sum_new(arena *memory, const model *m, const integer_list *integers) {
  const program *p = target_as_program(&m->target);
  return p != NULL ? term_sum_tracking(memory, p, integers->elements, integers->n) : NULL;
}

term_sum *term_sum_opaque(arena *memory, int n_integers) {
  term_sum *sum = arena_alloc(memory, 1, sizeof(term_sum));
  sum->terms.n = 1;
  sum->members =
      lists_of_labels(memory, arena_alloc(memory, (size_t)n_integers, sizeof(int)), n_integers, 1);
  sum->holders = lists_transpose(memory, sum->members, 1, n_integers);
  return sum;
}

/* A term with more integers closes a cycle. */
enum { MOST_LINKED = 2 };

static bool is_wide(const term_sum *sum, int t) {
  const listing *l = &sum->listing;
  return list_length(sum->members, t) > MOST_LINKED && sum->terms.at[t].coefficient == l->one &&
         l->entries.at[l->cells.at[sum->terms.at[t].cell].entry].on_others == 0;
}

const term_sum *term_sum_sift(const term_sum *sum, int n_integers, bool keeps_wide) {
  arena *memory = sum->listing.memory;
  term_sum *kept = arena_alloc(memory, 1, sizeof(term_sum));
  kept->listing = sum->listing;
  int *start = arena_alloc(memory, (size_t)sum->terms.n + 1, sizeof(int));
  int_list members = {0};
  for (int t = 0; t < sum->terms.n; t++) {
    if (is_wide(sum, t) == keeps_wide) {
      LIST_ADD(memory, kept->terms, sum->terms.at[t]);
      for (int k = sum->members.start[t]; k < sum->members.start[t + 1]; k++) {
        LIST_ADD(memory, members, sum->members.items[k]);
      }
      start[kept->terms.n] = members.n;
    }
  }
  kept->members = (lists){start, members.at};
  kept->holders = lists_transpose(memory, kept->members, kept->terms.n, n_integers);
  return kept;
}
