/* A Markov transition that keeps the target. A simple kernel writes a position to the walker's
 * `proposed` and calls walker_decide(); a compound kernel calls other kernels. */
#ifndef TMCMC_KERNEL_H
#define TMCMC_KERNEL_H

#include "walker.h"

typedef struct {
  const char *name;
  void *(*create)(const spec *s, const model *m);
  /* One iteration. It must return at once when the walker has failed. */
  void (*step)(void *state, walker *w);
} kernel_type;

typedef struct {
  const kernel_type *type;
  void *state;
} kernel;

extern const kernel_type kernel_additive, kernel_rwm, kernel_blocks, kernel_along;

kernel kernel_new(const spec *s, const model *m);

static inline void kernel_step(const kernel *k, walker *w) {
  k->type->step(k->state, w);
}

#endif
