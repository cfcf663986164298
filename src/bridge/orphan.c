/* Ends a worker process once its session has gone. A session that was killed cannot do so, and the
 * worker's own R code may be in a call of the target that never returns. On Windows, callr puts its
 * processes in a job that ends with the session. */
#ifndef _POSIX_C_SOURCE
#define _POSIX_C_SOURCE 200809L /* NOLINT: the standard way to ask for kill() */
#endif
#include "bridge/ffi.h"

#ifndef _WIN32
#include <pthread.h>
#include <signal.h>
#include <time.h>
#include <unistd.h>

static pid_t session, first_parent;

/* A process that has ended stays listed until its parent asks, but its children get a new parent at
 * once. The list shows a session that ended before this watch began. */
static void *watch_session(void *unused) {
  const struct timespec pause = {.tv_nsec = 100000000};
  while (getppid() == first_parent && kill(session, 0) == 0) {
    nanosleep(&pause, NULL);
  }
  kill(getpid(), SIGKILL);
  return unused;
}
#endif

SEXP ffi_end_with_session(SEXP session_id) {
#ifndef _WIN32
  session = Rf_asInteger(session_id);
  first_parent = getppid();
  /* The thread inherits this mask, so R's signal handlers stay on the main thread. */
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  pthread_t watcher;
  const int failure = pthread_create(&watcher, NULL, watch_session, NULL);
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  if (failure != 0) {
    Rf_error("the worker could not start a thread");
  }
  pthread_detach(watcher);
#else
  (void)session_id;
#endif
  return R_NilValue;
}
