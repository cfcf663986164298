/* What Hamiltonian moves remember during a stage of warm-up, for R/kernel-leapfrog-learn.R to learn
 * their shape and length from. */
#ifndef TMCMC_KERNELS_LEAPFROG_MEMORY_H
#define TMCMC_KERNELS_LEAPFROG_MEMORY_H

#include "core/spec.h"

typedef struct {
  int d;
  /* The start of every `thin`-th trajectory, and the gradient there, in a ring. */
  int capacity;
  double thin, seen, *positions, *gradients;
  /* At each of `n_times` multiples of `interval` along a trajectory: how many got that far, and for
   * each coordinate the sums of a + b, a^2 + b^2 and (a - b)^2. Here a is the start and b the
   * position, both less `origin`. */
  int n_times;
  double interval, *counts, *sums, *squares, *jumps;
  const double *origin;
} leapfrog_memory;

/* Returns NULL unless the kernel's spec has a `memory`. */
leapfrog_memory *leapfrog_memory_new(const spec *kernel_spec, int d);

void remember_start(leapfrog_memory *m, const double *position, const double *gradient);

/* Records a position for each time above `from`, up to `to`. */
void remember_path(leapfrog_memory *m, const double *start, const double *position, double from,
                   double to);

#endif
