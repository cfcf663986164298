/* Threads that no chain needs, and that share the tasks of one long evaluation. They start when
 * there first are tasks, and then spin between them, since waking takes as long as many tasks. */
#ifndef TMCMC_CORE_SPARE_THREADS_H
#define TMCMC_CORE_SPARE_THREADS_H

/* Lets the calling thread have up to n of them. Any that it has are ended first. It must set 0
 * before it ends, or goes back to R. */
void allow_spare_threads(int n);

/* Ends the calling thread's, and returns how many it was allowed. It is then allowed none. */
int end_spare_threads(void);

typedef void shared_task(const void *data, int number);

/* Runs the tasks from 0 to n - 1 in any order, here and on any spare threads, and waits for all. A
 * task must neither call R nor allow an interrupt. */
void share_tasks(shared_task *task, const void *data, int n);

#endif
