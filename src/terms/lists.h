/* Many lists of integers in one array. */
#ifndef TMCMC_TERMS_LISTS_H
#define TMCMC_TERMS_LISTS_H

#include "core/spec.h"
#include "numerics/list.h"

/* List k is the items from start[k] to before start[k + 1]. */
typedef struct {
  int *start, *items;
} lists;

/* Sorts a list, and drops its repeats. */
void sort_distinct(int_list *list);

/* Returns, for each item, the lists that it is in. */
lists lists_transpose(arena *memory, lists all, int n_lists, int n_items);

/* Returns, for each place among the items, the list that it is in. */
int *lists_owners(arena *memory, lists all, int n_lists);

/* Returns, for each label, the places that have it. */
lists lists_of_labels(arena *memory, int *labels, int n, int n_labels);

static inline int list_length(lists all, int k) {
  return all.start[k + 1] - all.start[k];
}

/* Runs a statement with `item` pointing at each item of list k. */
#define FOR_EACH_IN(item, all, k)                                                                  \
  for (const int *(item) = (all).items + (all).start[k];                                           \
       (item) < (all).items + (all).start[(k) + 1]; (item)++)

/* Lists that are being written, one after another. */
typedef struct {
  int_list ends, items;
} growing_lists;

/* Ends the list to which items have been added. */
static inline void growing_lists_close(arena *memory, growing_lists *all) {
  LIST_ADD(memory, all->ends, all->items.n);
}

/* Reads the `items` and `ends` of such lists from a spec, and writes their number. */
lists lists_read(const spec *s, int n_items, int *n_lists);

#endif
