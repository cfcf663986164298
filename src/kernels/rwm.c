/* Random-walk Metropolis: an independent normal step for each coordinate. */
#include "core/kernel.h"
#include "kernels/walk.h"

static void *create(const spec *s, const model *m) {
  walk *k = spec_alloc(s, 1, sizeof(walk));
  walk_init(k, s, m->d);
  return k;
}

__attribute__((always_inline)) static inline move propose(void *self, sampler *smp) {
  static const step_law half_normal = {.spread = 1};
  walk *k = self;
  if (k->chosen == NULL) {
    rng_normals(&smp->rng, k->direction, k->n);
  } else {
    const int moving = walk_choose(k, &smp->rng);
    if (moving == 0) {
      return (move){.empty = true};
    }
    for (int i = 0; i < moving; i++) {
      k->direction[k->chosen[i]] = rng_normal(&smp->rng);
    }
  }
  const move proposal = walk_begin(k, smp);
  walk_propose(k, smp, walk_unit(k, &proposal));
  return walk_end(k, smp, proposal, &half_normal, k->direction, k->n);
}

static void step(void *self, sampler *smp) {
  kernel_metropolis(self, smp, propose, walk_tune);
}

const kernel_type kernel_rwm = {"rwm", create, step, propose, walk_tune};
