#include "program/distinct_rows.h"

void distinct_rows_start(distinct_rows *d, int most) {
  d->most = most;
  d->firsts.n = 0;
  const size_t room = d->n_slots, needed = 2 * (size_t)most + 1;
  if (needed > room) {
    d->n_slots = 2 * needed;
    d->slots = arena_alloc(d->memory, d->n_slots, sizeof(int));
  }
  memset(d->slots, 0, needed * sizeof(int));
}

static bool are_alike(const distinct_rows *d, int row, int other) {
  bool is_same = true;
  for (int j = 0; j < MAX_OPERANDS && is_same; j++) {
    is_same = cell_in(d->columns[j], row) == cell_in(d->columns[j], other);
  }
  return is_same;
}

int distinct_rows_add(distinct_rows *d, int row) {
  const uint64_t used = 2 * (uint64_t)d->most + 1;
  uint64_t hash = 0;
  for (int j = 0; j < MAX_OPERANDS; j++) {
    hash = (hash ^ (hash >> 29) ^ (uint32_t)cell_in(d->columns[j], row)) *
           UINT64_C(0x9e3779b97f4a7c15);
  }
  int *slot = d->slots + (((hash >> 32) * used) >> 32);
  while (*slot > 0 && !are_alike(d, row, d->firsts.at[*slot - 1])) {
    slot = slot + 1 < d->slots + used ? slot + 1 : d->slots;
  }
  if (*slot == 0 && d->firsts.n < d->most) {
    LIST_ADD(d->memory, d->firsts, row);
    *slot = d->firsts.n;
  }
  return *slot - 1;
}
