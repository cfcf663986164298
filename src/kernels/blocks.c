/* Runs several kernels in turn, or one of them chosen at random. Each kernel's own spec says which
 * coordinates it moves. */
#include "core/kernel.h"

typedef struct {
  int n;
  kernel *kernels;
  const double *weights; /* the probability of choosing each kernel; NULL to run all in turn */
} blocks;

static void *create(const spec *s, const model *m) {
  const spec *children = spec_child(s, "kernels");
  blocks *k = spec_alloc(s, 1, sizeof(blocks));
  k->n = spec_length(children);
  if (k->n == 0) {
    spec_refuse("kernels");
  }
  k->weights = spec_has(s, "weights") ? spec_reals(s, "weights", (size_t)k->n) : NULL;
  k->kernels = spec_alloc(s, (size_t)k->n, sizeof(kernel));
  for (int i = 0; i < k->n; i++) {
    k->kernels[i] = kernel_new(spec_item(children, i), m);
  }
  return k;
}

static void step(void *self, sampler *smp) {
  const blocks *k = self;
  if (k->weights != NULL) {
    kernel_step(&k->kernels[rng_choose(&smp->rng, k->weights, k->n, 1)], smp);
    return;
  }
  for (int i = 0; i < k->n && !smp->failed; i++) {
    kernel_step(&k->kernels[i], smp);
  }
}

const kernel_type kernel_blocks = {"blocks", create, step, NULL, NULL};
