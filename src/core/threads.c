#ifndef _POSIX_C_SOURCE
#define _POSIX_C_SOURCE 200809L /* NOLINT: the standard way to ask for clock_gettime() */
#endif
#include "core/threads.h"

#include <fenv.h>
#include <setjmp.h>
#include <signal.h>
#include <stdlib.h>
#include <time.h>

#include "core/spare_threads.h"

enum { MAX_THREADS = 1024, MAX_BURST = 256, STACK_BYTES = 8 << 20 };

/* This much work takes a thousand times as long as reading the clock, and at most about 0.1 s. */
static const double work_between_clock_reads = 1e5;

/* Too short for a user to notice, and long enough for a check to cost nothing. */
static const double seconds_between_checks = 0.05;

typedef struct {
  chain **queue;
  int n, spare_threads; /* the latter for each thread that runs chains */
  int next;             /* taken atomically */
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
  allow_spare_threads(s->spare_threads);
  for (;;) {
    const int i = __atomic_fetch_add(&s->next, 1, __ATOMIC_RELAXED);
    if (i >= s->n || !finish_before(s->queue[i], s->deadline)) {
      end_spare_threads();
      return NULL;
    }
  }
}

/* Helpers that share some work with the main thread. */
typedef struct {
  thread_work *work;
  void *shared;
  fenv_t arithmetic; /* the main thread's. On Windows a new thread starts with another precision */
  pthread_t helpers[MAX_THREADS];
  int started, finished;
  pthread_mutex_t lock; /* guards `finished` */
  pthread_cond_t one_finished;
  bool is_cancelled; /* read and written atomically */
} team;

static _Thread_local struct {
  team *team;       /* NULL while the main thread works alone */
  jmp_buf *way_out; /* NULL on the main thread */
  double work, next_check;
} this_thread;

static void *run_helper(void *argument) {
  team *t = this_thread.team = argument;
  jmp_buf way_out;
  this_thread.way_out = &way_out;
  fesetenv(&t->arithmetic);
  if (setjmp(way_out) == 0) {
    t->work(t->shared);
  }
  this_thread.way_out = NULL;
  pthread_mutex_lock(&t->lock);
  t->finished++;
  pthread_cond_signal(&t->one_finished);
  pthread_mutex_unlock(&t->lock);
  return NULL;
}

/* Helpers block all signals, because R's handlers expect the main thread. */
int start_threads(pthread_t *threads, int wanted, thread_work *work, void *shared) {
  pthread_attr_t attributes;
  if (pthread_attr_init(&attributes) != 0) {
    return 0;
  }
  pthread_attr_setstacksize(&attributes, STACK_BYTES);
#ifndef _WIN32
  sigset_t all, previous;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &previous);
#endif
  int started = 0;
  while (started < wanted && pthread_create(&threads[started], &attributes, work, shared) == 0) {
    started++;
  }
#ifndef _WIN32
  pthread_sigmask(SIG_SETMASK, &previous, NULL);
#endif
  pthread_attr_destroy(&attributes);
  return started;
}

static void end_helpers(void *argument) {
  team *t = argument;
  __atomic_store_n(&t->is_cancelled, true, __ATOMIC_RELAXED);
  for (int i = 0; i < t->started; i++) {
    pthread_join(t->helpers[i], NULL);
  }
  pthread_cond_destroy(&t->one_finished);
  pthread_mutex_destroy(&t->lock);
}

static void answer_interrupt(void) {
  team *t = this_thread.team;
  const int spare_threads = end_spare_threads();
  if (this_thread.way_out == NULL) {
    /* R may not come back, and a handler of the interrupt may start a run of its own. */
    this_thread.team = NULL;
    check_interrupt(t != NULL ? end_helpers : NULL, t);
    this_thread.team = t;
  } else if (__atomic_load_n(&t->is_cancelled, __ATOMIC_RELAXED)) {
    longjmp(*this_thread.way_out, 1);
  }
  allow_spare_threads(spare_threads);
}

void allow_interrupt(double work) {
  if ((this_thread.work += work) < work_between_clock_reads) {
    return;
  }
  this_thread.work = 0;
  const double time = clock_seconds();
  if (time >= this_thread.next_check) {
    this_thread.next_check = time + seconds_between_checks;
    answer_interrupt();
  }
}

/* Returns false if a helper is still at work when the next check is due. */
static bool wait_for_helpers(team *t) {
  struct timespec until;
  clock_gettime(CLOCK_REALTIME, &until);
  const long second = 1000000000, later = until.tv_nsec + (long)(1e9 * seconds_between_checks);
  until = (struct timespec){.tv_sec = until.tv_sec + later / second, .tv_nsec = later % second};
  pthread_mutex_lock(&t->lock);
  for (int status = 0; t->finished < t->started && status == 0;) {
    status = pthread_cond_timedwait(&t->one_finished, &t->lock, &until);
  }
  const bool have_finished = t->finished == t->started;
  pthread_mutex_unlock(&t->lock);
  return have_finished;
}

void run_on_threads(thread_work *work, void *shared, int threads) {
  if (threads < 2) {
    work(shared);
    return;
  }
  team t = {.work = work,
            .shared = shared,
            .lock = PTHREAD_MUTEX_INITIALIZER,
            .one_finished = PTHREAD_COND_INITIALIZER};
  fegetenv(&t.arithmetic);
  t.started =
      start_threads(t.helpers, (threads < MAX_THREADS ? threads : MAX_THREADS) - 1, run_helper, &t);
  this_thread.team = &t;
  work(shared);
  while (!wait_for_helpers(&t)) {
    answer_interrupt();
  }
  this_thread.team = NULL;
  end_helpers(&t);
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
  slice s = {.queue = queue,
             .n = n,
             .spare_threads = n > 0 && threads > n ? threads / n - 1 : 0,
             .deadline = clock_seconds() + seconds};
  run_on_threads(run_queue, &s, threads < n ? threads : n);
}
