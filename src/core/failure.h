/* Tells two kinds of failure apart. A correct density may fail far from its mass: a Cholesky factor
 * raises an error, a logarithm is NaN, or the normaliser of a truncated likelihood underflows and
 * leaves +Inf. On the way there it first falls to nothing. A density that is unbounded, or that
 * fails where it has mass, does not. */
#ifndef TMCMC_CORE_FAILURE_H
#define TMCMC_CORE_FAILURE_H

#include "core/model.h"

/* A way from a typical state, at a share of 0, to a failure at 1. Its function returns the log
 * density there with any Jacobian, and may overwrite `scratch`. */
typedef struct {
  double (*value_at)(void *self, const model *m, double share, state *scratch);
  void *self;
} way;

typedef struct {
  const state *from;
  const double *to; /* a position */
} straight_line;

/* The function of a way whose `self` is a straight_line. */
double value_on_line(void *self, const model *m, double share, state *scratch);

/* Whether the density just before the failure is negligible beside that at the start of the way,
 * and beside the highest on it. */
typedef struct {
  bool below_start, below_highest;
} fall;

fall fall_before_failure(way w, const model *m, state *scratch);

#endif
