/* Runs chains for a slice of time. No thread outlives the call, so between slices R may report
 * progress, take an interrupt or fork. */
#ifndef TMCMC_CORE_THREADS_H
#define TMCMC_CORE_THREADS_H

#include "core/chain.h"

/* Returns the time on a clock that never goes back. */
double clock_seconds(void);

typedef void *thread_work(void *shared);

/* Calls `work` on up to that many threads, the caller's among them, and waits for all. Each must
 * take its tasks from a shared queue, since a thread may fail to start. */
void run_on_threads(thread_work *work, void *shared, int threads);

/* Advances the chains for about `seconds`, and reorders `queue`. The calling thread counts as one
 * of the `threads`. */
void advance_chains(chain **queue, int n, int threads, double seconds);

#endif
