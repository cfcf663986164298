#include "discrete/terms.h"

#include "discrete/split.h"
#include "targets/program.h"

/* Of all terms together. With their transpose they take 400 MB. */
enum { MOST_MEMBERS = 50000000 };

/* Walks back from each term's cell to the integers that it is computed from. */
static bool find_members(term_sum *sum, int n_integers) {
  listing *l = &sum->listing;
  int *start = arena_alloc(l->memory, (size_t)sum->terms.n + 1, sizeof(int));
  /* For each cell and each integer, one more than the last term that reached it. */
  int *cell_marks = arena_alloc(l->memory, (size_t)l->cells.n, sizeof(int));
  int *marks = arena_alloc(l->memory, (size_t)n_integers, sizeof(int));
  int_list members = {0}, waiting = {0};
  for (int t = 0; t < sum->terms.n && l->work_left > 0; t++) {
    LIST_ADD(l->memory, waiting, sum->terms.at[t].cell);
    while (waiting.n > 0) {
      const int cell = waiting.at[--waiting.n], integer = cell_integer(l, cell);
      if (integer == SEVERAL_INTEGERS && cell_marks[cell] <= t) {
        cell_marks[cell] = t + 1;
        listing_sources(l, cell, &waiting);
      } else if (integer >= 0 && marks[integer] <= t) {
        marks[integer] = t + 1;
        LIST_ADD(l->memory, members, integer);
      }
    }
    start[t + 1] = members.n;
    l->work_left = members.n < MOST_MEMBERS ? l->work_left : 0;
  }
  sum->members = (lists){start, members.at};
  return l->work_left > 0;
}

lists lists_transpose(arena *memory, lists all, int n_lists, int n_items) {
  int *start = arena_alloc(memory, (size_t)n_items + 2, sizeof(int));
  int *items = arena_alloc(memory, (size_t)all.start[n_lists] + 1, sizeof(int));
  for (int k = 0; k < all.start[n_lists]; k++) {
    start[all.items[k] + 2]++;
  }
  for (int i = 0; i < n_items; i++) {
    start[i + 2] += start[i + 1];
  }
  for (int list = 0; list < n_lists; list++) {
    for (int k = all.start[list]; k < all.start[list + 1]; k++) {
      items[start[all.items[k] + 1]++] = list;
    }
  }
  return (lists){start, items};
}

int *lists_owners(arena *memory, lists all, int n_lists) {
  int *owners = arena_alloc(memory, (size_t)all.start[n_lists] + 1, sizeof(int));
  for (int list = 0; list < n_lists; list++) {
    for (int k = all.start[list]; k < all.start[list + 1]; k++) {
      owners[k] = list;
    }
  }
  return owners;
}

lists lists_of_labels(arena *memory, int *labels, int n, int n_labels) {
  int *in_order = arena_alloc(memory, (size_t)n + 1, sizeof(int));
  for (int i = 0; i <= n; i++) {
    in_order[i] = i;
  }
  return lists_transpose(memory, (lists){in_order, labels}, n, n_labels);
}

lists lists_read(const spec *s, int n_items, int *n_lists) {
  const int *ends = spec_integers(s, "ends", n_lists);
  int *start = spec_alloc(s, (size_t)*n_lists + 1, sizeof(int));
  for (int k = 0; k < *n_lists; k++) {
    start[k + 1] = ends[k];
    if (ends[k] <= start[k]) {
      spec_refuse("ends");
    }
  }
  const size_t length = (size_t)start[*n_lists];
  const int *given = spec_offsets(s, "items", length, n_items);
  int *items = spec_alloc(s, length + 1, sizeof(int));
  return (lists){start, length > 0 ? memcpy(items, given, length * sizeof(int)) : items};
}

term_sum *term_sum_new(arena *memory, const model *m, const integer_list *integers) {
  const program *p = target_as_program(&m->target);
  term_sum *sum = arena_alloc(memory, 1, sizeof(term_sum));
  if (p == NULL || !listing_init(&sum->listing, memory, p, integers) || !split_density(sum) ||
      !find_members(sum, integers->n)) {
    return NULL;
  }
  sum->holders = lists_transpose(memory, sum->members, sum->terms.n, integers->n);
  return sum;
}

term_sum *term_sum_opaque(arena *memory, int n_integers) {
  term_sum *sum = arena_alloc(memory, 1, sizeof(term_sum));
  sum->terms.n = 1;
  sum->members =
      lists_of_labels(memory, arena_alloc(memory, (size_t)n_integers, sizeof(int)), n_integers, 1);
  sum->holders = lists_transpose(memory, sum->members, 1, n_integers);
  return sum;
}
