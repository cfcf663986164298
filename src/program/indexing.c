/* The operations that order a vector, or look values up in one. */
#include "program/whole_array.h"

/* Compares two places of x, counted from 1. Missing values come last, and ties keep their order. */
static inline bool sorts_before(const double *x, double first, double second) {
  const double a = x[(int)first - 1], b = x[(int)second - 1];
  if (a == b || isunordered(a, b)) {
    return !isnan(a) == !isnan(b) ? first < second : isnan(b);
  }
  return a < b;
}

static void sift_down(double *heap, size_t n, size_t parent, const double *x) {
  const double sinking = heap[parent];
  for (size_t child = 2 * parent + 1; child < n; parent = child, child = 2 * child + 1) {
    child += child + 1 < n && sorts_before(x, heap[child], heap[child + 1]);
    if (!sorts_before(x, sinking, heap[child])) {
      break;
    }
    heap[parent] = heap[child];
  }
  heap[parent] = sinking;
}

static inline void swap(double *a, double *b) {
  const double kept = *a;
  *a = *b;
  *b = kept;
}

static void heapsort_places(double *places, size_t n, const double *x) {
  for (size_t at = n / 2; at-- > 0;) {
    sift_down(places, n, at, x);
  }
  for (size_t end = n; end-- > 1;) {
    swap(places, places + end);
    sift_down(places, end, 0, x);
  }
}

/* Even splits finish any vector well within this depth. Below it, a heap bounds the time. */
enum { DEEPEST_SPLIT = 60 };

/* Quicksort, whose inner loop has no branch to guess. Only the places from `first` to `last` are
 * sure to be right. */
static void sort_places(double *places, size_t n, const double *x, int depth, const double *first,
                        const double *last) {
  if (places > last || places + n <= first) {
    return;
  }
  for (; n > 2 && depth < DEEPEST_SPLIT && places <= last; depth++) {
    swap(places + n / 2, places + n - 1);
    const double pivot = places[n - 1];
    size_t lower = 0;
    for (size_t at = 0; at < n - 1; at++) {
      const bool is_lower = sorts_before(x, places[at], pivot);
      swap(places + at, places + lower);
      lower += is_lower;
    }
    swap(places + lower, places + n - 1);
    sort_places(places, lower, x, depth + 1, first, last);
    places += lower + 1;
    n -= lower + 1;
  }
  heapsort_places(places, places <= last ? n : 0, x);
}

static void order_between(const instruction *i, int first, int last) {
  for (int at = 0; at < i->n; at++) {
    i->out[at] = at + 1.0;
  }
  sort_places(i->out, (size_t)i->n, i->in[0], 0, i->out + first, i->out + last);
}

OPERATION(order) {
  order_between(i, 0, i->n - 1);
}

/* The one or two places in the middle are those of order(). */
OPERATION(middle_order) {
  order_between(i, (i->n - 1) / 2, i->n / 2);
}

/* Reads a table at places that count from 1. A place outside it gives NA. */
OPERATION(take) {
  for (int at = 0; at < i->n; at++) {
    const double place = i->in[1][at];
    i->out[at] = place >= 1 && place < i->m + 1.0 ? i->in[0][(size_t)place - 1] : not_available();
  }
}

REVERSE(take) {
  for (int at = 0; active & 1 && at < i->n; at++) {
    const double place = i->in[1][at];
    if (place >= 1 && place < i->m + 1.0) {
      to[(size_t)place - 1] += g[at];
    }
  }
}

/* Counts the values of a sorted table that are at most x. */
OPERATION(find_interval) {
  for (int at = 0; at < i->n; at++) {
    const double x = i->in[1][at];
    int low = 0, high = i->m;
    while (low < high) {
      const int middle = low + (high - low) / 2;
      *(i->in[0][middle] <= x ? &low : &high) = middle + (i->in[0][middle] <= x);
    }
    i->out[at] = isnan(x) ? not_available() : low;
  }
}

const operation indexing_operations[] = {
    {"order", SCAN, 1, FROZEN_RANKING, NULL, NULL, order, NULL, NULL, NULL},
    {"middle_order", SCAN, 1, FROZEN_RANKING, NULL, NULL, middle_order, NULL, NULL, NULL},
    {"take", LOOKUP, 2, TABLE_LOOKUP, NULL, NULL, take, NULL, take_reverse, NULL},
    {"find_interval", LOOKUP, 2, FROZEN, NULL, NULL, find_interval, NULL, NULL, NULL},
    {.name = NULL}};
