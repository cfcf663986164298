/* Random-walk Metropolis: an independent normal step for each coordinate. */
#include "kernel.h"
#include "walk.h"

static void *create(const spec *s, const model *m) {
  walk *k = spec_alloc(s, 1, sizeof(walk));
  walk_init(k, s, m->d);
  return k;
}

static void step(void *state, walker *w) {
  walk *k = state;
  if (k->chosen == NULL) {
    rng_normals(&w->rng, k->direction, k->n);
  } else {
    const int moving = walk_choose(k, &w->rng);
    if (moving == 0) {
      return;
    }
    for (int i = 0; i < moving; i++) {
      k->direction[k->chosen[i]] = rng_normal(&w->rng);
    }
  }
  walk_propose(k, w, walk_unit(k));
  walk_decide(k, w);
}

const kernel_type kernel_rwm = {"rwm", create, step};
