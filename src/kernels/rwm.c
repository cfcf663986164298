/* Random-walk Metropolis: an independent normal step for each coordinate. */
#include "core/kernel.h"
#include "kernels/walk.h"

static void *create(const spec *s, const model *m) {
  walk *k = spec_alloc(s, 1, sizeof(walk));
  walk_init(k, s, m->d);
  return k;
}

__attribute__((always_inline)) static inline move propose(void *self, walker *w) {
  static const step_law half_normal = {.spread = 1};
  walk *k = self;
  if (k->chosen == NULL) {
    rng_normals(&w->rng, k->direction, k->n);
  } else {
    const int moving = walk_choose(k, &w->rng);
    if (moving == 0) {
      return (move){.empty = true};
    }
    for (int i = 0; i < moving; i++) {
      k->direction[k->chosen[i]] = rng_normal(&w->rng);
    }
  }
  const move made = walk_begin(k, w);
  walk_propose(k, w, walk_unit(k, &made));
  return walk_end(k, w, made, &half_normal, k->direction, k->n);
}

static void step(void *self, walker *w) {
  kernel_metropolis(self, w, propose, walk_tune);
}

const kernel_type kernel_rwm = {"rwm", create, step, propose, walk_tune};
