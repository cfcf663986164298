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
