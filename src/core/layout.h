/* How a state of varying dimension lies in an array of fixed size: `vectors` linked vectors, each
 * with room for `longest` values, and then their common length. Unused positions are zero. */
#ifndef TMCMC_CORE_LAYOUT_H
#define TMCMC_CORE_LAYOUT_H

#include "core/spec.h"

typedef struct {
  int vectors; /* 0 if the dimension is fixed */
  int longest;
  double missing; /* what a stored draw has in its unused places */
} layout;

layout layout_new(const spec *parent, int d);

/* 0 if x holds no valid length. */
static inline int layout_length(const layout *l, const double *x) {
  const double length = x[(size_t)l->vectors * (size_t)l->longest];
  return length >= 1 && length <= l->longest && length == (int)length ? (int)length : 0;
}

#endif
