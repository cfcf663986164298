/* Runs several kernels in turn, or one of them chosen at random. Each kernel's own spec says which
 * coordinates it moves. */
#include "core/kernel.h"

typedef struct {
  int n;
  kernel *kernels;
  const double *weights; /* the probability of choosing each kernel; NULL to run all in turn */
  const int *repeats;    /* how often each kernel runs in its turn; NULL for once */
} blocks;

static void *create(const spec *s, const model *m) {
  const spec *children = spec_child(s, "kernels");
  blocks *k = spec_alloc(s, 1, sizeof(blocks));
  k->n = spec_length(children);
  if (k->n == 0) {
    spec_refuse("kernels");
  }
  k->weights = spec_has(s, "weights") ? spec_reals(s, "weights", (size_t)k->n) : NULL;
  k->repeats = spec_has(s, "repeats") ? spec_offsets(s, "repeats", (size_t)k->n, 1000000) : NULL;
  k->kernels = spec_alloc(s, (size_t)k->n, sizeof(kernel));
  for (int i = 0; i < k->n; i++) {
    k->kernels[i] = kernel_new(spec_item(children, i), m);
  }
  return k;
}

static void take_turn(const blocks *k, int i, sampler *smp) {
  for (int left = k->repeats != NULL ? k->repeats[i] : 1; left > 0 && !smp->failed; left--) {
    kernel_step(&k->kernels[i], smp);
  }
}

static void step(void *self, sampler *smp) {
  const blocks *k = self;
  if (k->weights != NULL) {
    take_turn(k, rng_choose(&smp->rng, k->weights, k->n, 1), smp);
    return;
  }
  for (int i = 0; i < k->n; i++) {
    take_turn(k, i, smp);
  }
}

const kernel_type kernel_blocks = {"blocks", create, step, NULL, NULL};
