#include "program/clearing.h"

#include <limits.h>

/* A shorter result is cleared more quickly with its neighbours. */
enum { SHORTEST_UNSET = 32 };

enum { NO_READER = -1, CLEARED = -2 };

/* Operands may point outside the cells, so places are compared as numbers. */
typedef struct {
  uintptr_t start, end;
  int reader, operand; /* the last instruction that reads it, if that writes its adjoints */
} long_result;

typedef LIST(long_result) result_list;

static bool can_write(const operation *op, int j) {
  return is_element_kind(op->kind) || op->kind == TOTAL || op->kind == TOTAL_OF_PRODUCTS ||
         ((op->kind == MATRIX_PRODUCT || op->layout == SLOPED) && j == 0);
}

/* Notes that an instruction reads some cells: as an operand whose adjoints it can write, unless j
 * is negative. */
static void note_reading(const result_list *results, const double *cells, size_t n, int place,
                         int j) {
  const uintptr_t start = (uintptr_t)cells, end = start + n * sizeof(double);
  int low = 0, high = results->n;
  while (low < high) {
    const int middle = low + (high - low) / 2;
    *(results->at[middle].end <= start ? &low : &high) =
        middle + (results->at[middle].end <= start);
  }
  for (int k = low; k < results->n && results->at[k].start < end; k++) {
    long_result *r = results->at + k;
    if (r->reader == NO_READER && j >= 0 && r->start == start && r->end == end) {
      r->reader = place;
      r->operand = j;
    } else if (r->reader == NO_READER || r->reader == place) {
      r->reader = CLEARED;
    }
  }
}

static void note_operands(const result_list *results, const operation *op, const instruction *i,
                          int place) {
  double lengths[MAX_OPERANDS];
  instruction_lengths(op, i, lengths);
  for (int j = 0; j < op->arity; j++) {
    note_reading(results, i->in[j], (size_t)lengths[j], place, can_write(op, j) ? j : -1);
  }
  if (op->layout == GATHER) {
    int least = INT_MAX, most = 0;
    for (int at = 0; at < i->n; at++) {
      least = i->addresses[at] < least ? i->addresses[at] : least;
      most = i->addresses[at] > most ? i->addresses[at] : most;
    }
    note_reading(results, i->in[0] + least, (size_t)(most - least) + 1, place, -1);
  }
}

clearing clearing_new(arena *memory, const instruction *first, const operation *const *operations,
                      int n) {
  size_t *sizes = arena_alloc(memory, (size_t)n, sizeof(size_t));
  result_list results = {0};
  for (int place = 0; place < n; place++) {
    double lengths[MAX_OPERANDS];
    const operation *op = operations[place];
    sizes[place] =
        op->layout == SLOPED ? 1 : (size_t)instruction_lengths(op, first + place, lengths);
    if (sizes[place] >= SHORTEST_UNSET) {
      const double *out = first[place].out;
      LIST_ADD(memory, results,
               (long_result){(uintptr_t)out, (uintptr_t)(out + sizes[place]), NO_READER, 0});
    }
  }
  for (int place = n - 1; place >= 0 && results.n > 0; place--) {
    note_operands(&results, operations[place], first + place, place);
  }
  clearing c = {.unset = arena_alloc(memory, (size_t)n, sizeof(int))};
  for (int place = 0, k = 0; place < n; place++) {
    const long_result *r =
        sizes[place] >= SHORTEST_UNSET && k < results.n ? results.at + k++ : NULL;
    cell_range *last = c.ranges.n > 0 ? c.ranges.at + c.ranges.n - 1 : NULL;
    if (r != NULL && r->reader >= 0) {
      c.unset[r->reader] |= 1 << r->operand;
    } else if (last != NULL && last->first + last->n == first[place].out) {
      last->n += sizes[place];
    } else {
      LIST_ADD(memory, c.ranges, (cell_range){first[place].out, sizes[place]});
    }
  }
  return c;
}
