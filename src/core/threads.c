#ifndef _POSIX_C_SOURCE
#define _POSIX_C_SOURCE 200809L /* NOLINT: the standard way to ask for clock_gettime() */
#endif
#include "core/threads.h"

#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <time.h>

enum { MAX_THREADS = 1024, MAX_BURST = 256, STACK_BYTES = 8 << 20 };

typedef struct {
  chain **queue;
  int n;
  int next; /* taken atomically */
  double deadline;
} slice;

double clock_seconds(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* Advances a chain, and returns true if it finishes before the deadline. The iterations between
 * clock reads double while they take under 1 ms, so a cheap target seldom pays for the clock and a
 * slow one checks it after every iteration. */
static bool finish_before(chain *c, double deadline) {
  int64_t burst = 1;
  double last = clock_seconds();
  while (chain_remaining(c) > 0) {
    chain_advance(c, burst);
    const double time = clock_seconds();
    if (time >= deadline) {
      return false;
    }
    if (time - last > 1e-3) {
      burst = 1;
    } else if (burst < MAX_BURST) {
      burst *= 2;
    }
    last = time;
  }
  return true;
}

static void *run_queue(void *argument) {
  slice *s = argument;
  for (;;) {
    const int i = __atomic_fetch_add(&s->next, 1, __ATOMIC_RELAXED);
    if (i >= s->n || !finish_before(s->queue[i], s->deadline)) {
      return NULL;
    }
  }
}

/* Starts helper threads, and returns how many started. If some fail to start, the rest take their
 * work from the queue. Helpers block all signals, because R's handlers expect the main thread. */
static int start_helpers(pthread_t *helpers, int wanted, thread_work *work, void *shared) {
  pthread_attr_t attributes;
  if (wanted < 1 || pthread_attr_init(&attributes) != 0) {
    return 0;
  }
  pthread_attr_setstacksize(&attributes, STACK_BYTES);
#ifndef _WIN32
  sigset_t all, previous;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &previous);
#endif
  int started = 0;
  while (started < wanted && pthread_create(&helpers[started], &attributes, work, shared) == 0) {
    started++;
  }
#ifndef _WIN32
  pthread_sigmask(SIG_SETMASK, &previous, NULL);
#endif
  pthread_attr_destroy(&attributes);
  return started;
}

void run_on_threads(thread_work *work, void *shared, int threads) {
  pthread_t helpers[MAX_THREADS];
  const int started =
      start_helpers(helpers, (threads < MAX_THREADS ? threads : MAX_THREADS) - 1, work, shared);
  work(shared);
  for (int i = 0; i < started; i++) {
    pthread_join(helpers[i], NULL);
  }
}

static int most_remaining_first(const void *a, const void *b) {
  const double first = chain_remaining(*(chain *const *)a);
  const double second = chain_remaining(*(chain *const *)b);
  return (first < second) - (first > second);
}

/* Runs the chains with the most iterations left first, which keeps every thread busy to the end. */
void advance_chains(chain **queue, int n, int threads, double seconds) {
  qsort(queue, (size_t)n, sizeof(chain *), most_remaining_first);
  while (n > 0 && chain_remaining(queue[n - 1]) == 0) {
    n--;
  }
  slice s = {.queue = queue, .n = n, .next = 0, .deadline = clock_seconds() + seconds};
  run_on_threads(run_queue, &s, threads < n ? threads : n);
}
