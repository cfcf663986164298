/* Additive TMCMC: one step length, and a random sign for each coordinate. */
#include "kernel.h"
#include "linalg.h"
#include "step.h"
#include "walk.h"

/* A sign table for this many coordinates takes 16 MB a chain. */
enum { LARGEST_TABULATED = 1000 };

typedef struct {
  walk walk;
  step_law law;
  uint64_t *signs;
  double *sign_table;
} additive;

static void *create(const spec *s, int d) {
  additive *k = spec_alloc(s, 1, sizeof(additive));
  walk_init(&k->walk, s, d);
  const int n = k->walk.n;
  k->law = step_law_new(spec_child(s, "step"));
  k->signs = spec_alloc(s, (size_t)words_for_bits(n), sizeof(uint64_t));
  if (k->walk.factor != NULL && k->walk.fraction == 1 && n <= LARGEST_TABULATED) {
    k->sign_table = spec_alloc(s, sign_table_size(n), sizeof(double));
    sign_table_fill(k->sign_table, k->walk.factor, n);
  }
  return k;
}

static void step(void *state, walker *w) {
  additive *k = state;
  walk *base = &k->walk;
  const int moving = base->chosen != NULL ? walk_choose(base, &w->rng) : base->n;
  if (moving == 0) {
    return;
  }
  const double length = walk_unit(base) * step_draw(&k->law, &w->rng);
  rng local = w->rng;
  for (int i = 0; i < words_for_bits(moving); i++) {
    k->signs[i] = rng_word(&local);
  }
  w->rng = local;

  if (k->sign_table != NULL) {
    sign_table_times(w->model.ops, base->shaped, k->sign_table, k->signs, base->n);
    walk_shift(base, w, length, base->shaped);
  } else if (base->chosen == NULL && base->factor == NULL && base->index == NULL) {
    w->model.ops->add_signed(w->proposed.position, w->current.position, length, base->sd, k->signs,
                             base->n);
  } else {
    for (int i = 0; i < moving; i++) {
      base->direction[base->chosen != NULL ? base->chosen[i] : i] = sign_at(k->signs, (unsigned)i);
    }
    walk_propose(base, w, length);
  }
  walk_decide(base, w);
}

const kernel_type kernel_additive = {"additive", create, step};
