/* Tells two kinds of +Inf apart. A correct density may overflow far from its mass, as when the
 * normaliser of a truncated likelihood underflows to zero. On the way there it first falls to
 * nothing. A density that is unbounded does not. */
#ifndef TMCMC_CORE_FAILURE_H
#define TMCMC_CORE_FAILURE_H

#include "core/model.h"

/* Returns whether the density becomes negligible on the line from `inside` to the position
 * `infinite`, before it ceases to be finite. It overwrites `scratch`. */
bool is_distant_overflow(const model *m, const state *inside, const double *infinite,
                         state *scratch);

#endif
