/* The layout of a state of varying dimension in an array of fixed size: `vectors` vectors of one
 * common length, each with room for `longest` values, and then that length. Unused elements of the
 * position are zero. */
#ifndef TMCMC_CORE_LAYOUT_H
#define TMCMC_CORE_LAYOUT_H

#include "core/spec.h"

typedef struct {
  int vectors; /* 0 if the dimension is fixed */
  int longest;
  double missing; /* the value recorded for the unused elements of a draw */
} layout;

layout layout_new(const spec *parent, int d);

/* Returns the vectors' common length, or 0 if x holds no valid length. */
static inline int layout_length(const layout *l, const double *x) {
  const double length = x[(size_t)l->vectors * (size_t)l->longest];
  return length >= 1 && length <= l->longest && length == (int)length ? (int)length : 0;
}

#endif
