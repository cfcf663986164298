/* The operations that order a vector, or look values up in one. */
#include "program/whole_array.h"

/* Compares two places of x, counted from 1. Missing values come last, and ties keep their order. */
static bool sorts_before(const double *x, double first, double second) {
  const double a = x[(size_t)first - 1], b = x[(size_t)second - 1];
  return a == b || (isnan(a) && isnan(b)) ? first < second : a < b || isnan(b);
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

/* Heapsort, which needs no memory beyond its result. */
OPERATION(order) {
  const size_t n = (size_t)i->n;
  for (size_t at = 0; at < n; at++) {
    i->out[at] = (double)at + 1;
  }
  for (size_t at = n / 2; at-- > 0;) {
    sift_down(i->out, n, at, i->in[0]);
  }
  for (size_t end = n; end-- > 1;) {
    const double last = i->out[end];
    i->out[end] = i->out[0];
    i->out[0] = last;
    sift_down(i->out, end, 0, i->in[0]);
  }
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
    {"take", LOOKUP, 2, TABLE_LOOKUP, NULL, NULL, take, NULL, take_reverse, NULL},
    {"find_interval", LOOKUP, 2, FROZEN, NULL, NULL, find_interval, NULL, NULL, NULL},
    {.name = NULL}};
