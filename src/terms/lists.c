#include "terms/lists.h"

#include <stdlib.h>

static int compare_items(const void *a, const void *b) {
  return *(const int *)a - *(const int *)b;
}

void sort_distinct(int_list *list) {
  int n = 1;
  while (n < list->n && list->at[n - 1] < list->at[n]) {
    n++;
  }
  if (n >= list->n) {
    return;
  }
  qsort(list->at, (size_t)list->n, sizeof(int), compare_items);
  n = 1;
  for (int k = 1; k < list->n; k++) {
    if (list->at[k] != list->at[n - 1]) {
      list->at[n++] = list->at[k];
    }
  }
  list->n = n;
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
