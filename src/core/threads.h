/* Runs chains for a slice of time. No thread outlives the call, so between slices R may report
 * progress, take an interrupt or fork. */
#ifndef TMCMC_CORE_THREADS_H
#define TMCMC_CORE_THREADS_H

#include "core/chain.h"

/* Returns the time on a clock that never goes back. */
double clock_seconds(void);

/* Advances the chains for about `seconds`, and reorders `queue`. The calling thread counts as one
 * of the `threads`. */
void advance_chains(chain **queue, int n, int threads, double seconds);

#endif
