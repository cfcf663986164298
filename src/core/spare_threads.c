#include "core/spare_threads.h"

#include <fenv.h>
#include <sched.h>

#include "core/threads.h"

/* More would only wait for the memory. */
enum { MOST_SPARE_THREADS = 63 };

/* A thread that has waited for about ten microseconds offers its core to others. */
enum { SPINS_BEFORE_YIELD = 10000 };

typedef struct {
  int allowed, started;
  pthread_t threads[MOST_SPARE_THREADS];
  fenv_t arithmetic; /* the owner's */
  shared_task *task;
  const void *data;
  /* These are read and written atomically. */
  int unclaimed, unfinished, last_claimed;
  bool is_over;
} crew;

static _Thread_local crew own_crew;

/* A claim keeps the present tasks from ending, so only after one may a helper read them. */
static bool claim_task(crew *c) {
  int n = __atomic_load_n(&c->unclaimed, __ATOMIC_RELAXED);
  while (n > 0 && !__atomic_compare_exchange_n(&c->unclaimed, &n, n - 1, true, __ATOMIC_ACQUIRE,
                                               __ATOMIC_RELAXED)) {
  }
  return n > 0;
}

static void finish_task(crew *c, int number) {
  c->task(c->data, number);
  __atomic_fetch_sub(&c->unfinished, 1, __ATOMIC_RELEASE);
}

static int spin(int spins) {
  if (spins < SPINS_BEFORE_YIELD) {
    return spins + 1;
  }
  sched_yield();
  return spins;
}

/* Helpers work from the last task back, so that the owner's data stay in its cache. */
static void *help(void *argument) {
  crew *c = argument;
  fesetenv(&c->arithmetic);
  for (int spins = 0; !__atomic_load_n(&c->is_over, __ATOMIC_RELAXED); spins = spin(spins)) {
    for (; claim_task(c); spins = 0) {
      finish_task(c, __atomic_sub_fetch(&c->last_claimed, 1, __ATOMIC_RELAXED));
    }
  }
  return NULL;
}

int end_spare_threads(void) {
  crew *c = &own_crew;
  const int allowed = c->allowed;
  __atomic_store_n(&c->is_over, true, __ATOMIC_RELAXED);
  for (; c->started > 0; c->started--) {
    pthread_join(c->threads[c->started - 1], NULL);
  }
  c->is_over = false;
  c->allowed = 0;
  return allowed;
}

void allow_spare_threads(int n) {
  end_spare_threads();
  own_crew.allowed = n < MOST_SPARE_THREADS ? n : MOST_SPARE_THREADS;
}

void share_tasks(shared_task *task, const void *data, int n) {
  crew *c = &own_crew;
  if (c->started == 0 && c->allowed > 0) {
    fegetenv(&c->arithmetic);
    c->started = start_threads(c->threads, c->allowed < n ? c->allowed : n - 1, help, c);
  }
  c->task = task;
  c->data = data;
  __atomic_store_n(&c->last_claimed, n, __ATOMIC_RELAXED);
  __atomic_store_n(&c->unfinished, n, __ATOMIC_RELAXED);
  __atomic_store_n(&c->unclaimed, n, __ATOMIC_RELEASE);
  for (int number = 0; claim_task(c); number++) {
    finish_task(c, number);
  }
  for (int spins = 0; __atomic_load_n(&c->unfinished, __ATOMIC_ACQUIRE) > 0;) {
    spins = spin(spins);
  }
}
