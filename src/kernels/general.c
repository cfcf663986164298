/* The general additive move: any probabilities of the signs, and several step lengths. */
#include "kernels/signs.h"
#include "kernels/walk.h"

typedef struct {
  walk walk;
  step_law law;
  sign_law signs;
  int n_eps;
  double *eps;
} general;

static void *create(const spec *s, const model *m) {
  general *k = spec_alloc(s, 1, sizeof(general));
  walk_init(&k->walk, s, m->d);
  k->law = step_law_new(spec_child(s, "step"));
  k->signs = sign_law_new(s, k->walk.n);
  k->n_eps = spec_int(s, "n_eps", 1, k->walk.n);
  k->eps = spec_alloc(s, (size_t)k->n_eps, sizeof(double));
  return k;
}

static move propose(void *self, sampler *smp) {
  general *k = self;
  walk *base = &k->walk;
  move proposal = walk_begin(base, smp);
  signs_draw(&k->signs, &smp->rng, base->direction, &proposal);
  if (proposal.empty) {
    return proposal;
  }
  for (int j = 0; j < k->n_eps; j++) {
    k->eps[j] = step_draw(&k->law, &smp->rng);
    for (int i = j; i < base->n; i += k->n_eps) {
      base->direction[i] *= k->eps[j];
    }
  }
  walk_propose(base, smp, walk_unit(base, &proposal));
  return walk_end(base, smp, proposal, &k->law, k->eps, k->n_eps);
}

static void step(void *self, sampler *smp) {
  kernel_metropolis(self, smp, propose, walk_tune);
}

const kernel_type kernel_general = {"general", create, step, propose, walk_tune};
