/* Counts a kernel's divergent trajectories, and keeps the iterations of the first many and the
 * points at which the first few began. */
#ifndef TMCMC_KERNELS_DIVERGENCES_H
#define TMCMC_KERNELS_DIVERGENCES_H

#include "core/sampler.h"

typedef struct {
  double count;
  int size, capacity, most_iterations;
  double *points, *iterations;
} divergence_record;

void divergence_record_init(divergence_record *r, const spec *kernel_spec, const model *m);
void note_divergence(divergence_record *r, const sampler *smp);

#endif
