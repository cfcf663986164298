/* Additive TMCMC: one step length, and a random sign for each coordinate. */
#include "core/kernel.h"
#include "kernels/step.h"
#include "kernels/walk.h"

/* The most coordinates that get a sign table. For a triangular factor of this size, the table takes
 * 16 MB per chain. */
enum { LARGEST_TABULATED = 1000 };

typedef struct {
  walk walk;
  step_law law;
  uint64_t *signs;
  const double *sign_table;
} additive;

static void *create(const spec *s, const model *m) {
  additive *k = spec_alloc(s, 1, sizeof(additive));
  walk_init(&k->walk, s, m->d);
  const int n = k->walk.n;
  k->law = step_law_new(spec_child(s, "step"));
  k->signs = spec_alloc(s, (size_t)words_for_bits(n), sizeof(uint64_t));
  if (k->walk.factor.values != NULL && k->walk.fraction == 1 && n <= LARGEST_TABULATED) {
    k->sign_table = sign_table_new(spec_arena(s), &k->walk.factor);
  }
  return k;
}

__attribute__((always_inline)) static inline move propose(void *self, sampler *smp) {
  additive *k = self;
  walk *base = &k->walk;
  const int moving = base->chosen != NULL ? walk_choose(base, &smp->rng) : base->n;
  if (moving == 0) {
    return (move){.empty = true};
  }
  const move proposal = walk_begin(base, smp);
  const double eps = step_draw(&k->law, &smp->rng), length = walk_unit(base, &proposal) * eps;
  rng local = smp->rng;
  for (int i = 0; i < words_for_bits(moving); i++) {
    k->signs[i] = rng_word(&local);
  }
  smp->rng = local;

  if (k->sign_table != NULL) {
    sign_table_times(smp->model.ops, base->shaped, &base->factor, k->sign_table, k->signs);
    walk_shift(base, smp, length, base->shaped);
  } else if (base->chosen == NULL && base->factor.values == NULL && base->index == NULL) {
    smp->model.ops->add_signed(smp->proposed.position, smp->current.position, length, base->sd,
                               k->signs, base->n);
  } else {
    for (int i = 0; i < moving; i++) {
      base->direction[base->chosen != NULL ? base->chosen[i] : i] = sign_at(k->signs, (unsigned)i);
    }
    walk_propose(base, smp, length);
  }
  return walk_end(base, smp, proposal, &k->law, &eps, 1);
}

static void step(void *self, sampler *smp) {
  kernel_metropolis(self, smp, propose, walk_tune);
}

const kernel_type kernel_additive = {"additive", create, step, propose, walk_tune};
