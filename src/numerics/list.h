/* A list that grows in an arena. Adding to it may move its items, so keep places and not pointers.
 */
#ifndef TMCMC_NUMERICS_LIST_H
#define TMCMC_NUMERICS_LIST_H

#include <string.h>

#include "numerics/arena.h"

#define LIST(type)                                                                                 \
  struct {                                                                                         \
    type *at;                                                                                      \
    int n, capacity;                                                                               \
  }

static inline void *list_with_room(arena *memory, void *items, int n, int *capacity, size_t size) {
  if (n < *capacity) {
    return items;
  }
  *capacity = n > 0 ? 2 * n : 8;
  void *larger = arena_alloc(memory, (size_t)*capacity, size);
  return n > 0 ? memcpy(larger, items, (size_t)n * size) : larger;
}

/* The item must not depend on the list's length. */
#define LIST_ADD(memory, list, ...)                                                                \
  ((list).at = list_with_room(memory, (list).at, (list).n, &(list).capacity, sizeof *(list).at),   \
   (list).at[(list).n++] = (__VA_ARGS__))

typedef LIST(int) int_list;

#endif
