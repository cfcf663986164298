/* Runs chains for a slice of time. No thread outlives the call, so between slices R may report
 * progress, take an interrupt or fork. */
#ifndef TMCMC_CORE_THREADS_H
#define TMCMC_CORE_THREADS_H

#include <pthread.h>

#include "core/chain.h"

/* Returns the time on a clock that never goes back. */
double clock_seconds(void);

typedef void *thread_work(void *shared);

/* Returns how many of the wanted threads have started. The caller must join them. */
int start_threads(pthread_t *threads, int wanted, thread_work *work, void *shared);

/* Calls `work` on up to that many threads, the caller's among them, and waits for all. Each must
 * take its tasks from a shared queue, since a thread may fail to start. */
void run_on_threads(thread_work *work, void *shared, int threads);

/* Lets Ctrl-C end a long evaluation, on any thread. `work` is about the count of numbers computed
 * since the last call. After an interrupt this does not return, so the caller must own no memory.
 */
void allow_interrupt(double work);

/* Lets R take an interrupt, and calls any `clean_up` before R jumps. For the main thread only. The
 * bridge defines it. */
void check_interrupt(void (*clean_up)(void *data), void *data);

/* Advances the chains for about `seconds`, and reorders `queue`. The calling thread counts as one
 * of the `threads`. Those beyond the chains are their spare threads. */
void advance_chains(chain **queue, int n, int threads, double seconds);

#endif
