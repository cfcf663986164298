/* Runs another kernel on the scales and the scores together. It sees a position in which each
 * latent variable's coordinate is its score, and which therefore has no funnel. Leapfrog moves
 * there serve any number of scales (Kleppe, arXiv:1806.02068). Under an exact guide the scores are
 * independent of the scales, so that kernel may hold them, and they are drawn afresh. */
#include "core/block.h"
#include "latent/guide_reverse.h"

typedef struct {
  block block;
  latent_guide guide;
  guide_factor factor;
  guide_slopes slopes;
  double *scores, *by_scores;
  bool draws_scores;
  position_map map;
} joint;

static double place(void *self, const double *position, double *whole_position) {
  joint *k = self;
  const latent_guide *g = &k->guide;
  if (!guide_factorise(g, &k->factor, position)) {
    return -INFINITY;
  }
  for (int i = 0; i < g->n; i++) {
    k->scores[i] = position[g->latents[i]];
  }
  const double log_volume = guide_place(g, &k->factor, k->scores, whole_position);
  return g->model->ops->all_finite(whole_position, g->model->d) ? log_volume : -INFINITY;
}

static void pull_back(void *self, const double *point, double *of_point, double *gradient) {
  joint *k = self;
  const bounds *b = k->block.model.bounds;
  const state at = {.position = b->whole_position, .point = (double *)point};
  guide_reverse(&k->guide, &k->factor, &k->slopes, &at, k->scores, of_point, k->by_scores);
  bounds_pull_back(b->whole, b->whole_position, point, of_point, gradient);
  for (int i = 0; i < k->guide.n; i++) {
    gradient[k->guide.latents[i]] = k->by_scores[i];
  }
}

static void *create(const spec *s, const model *m) {
  joint *k = spec_alloc(s, 1, sizeof(joint));
  k->guide = latent_guide_new(spec_child(s, "guide"), m);
  k->factor = guide_factor_new(s, &k->guide);
  k->slopes = guide_slopes_new(s, &k->guide);
  k->scores = spec_alloc(s, (size_t)m->d, sizeof(double));
  k->by_scores = spec_alloc(s, (size_t)m->d, sizeof(double));
  k->draws_scores = spec_flag(s, "draws_scores");
  k->map = (position_map){k, place, pull_back};
  int *all = spec_alloc(s, (size_t)m->d, sizeof(int));
  for (int i = 0; i < m->d; i++) {
    all[i] = i;
  }
  bounds *mapped = bounds_of_block(s, m->bounds, m->d, all, m->d);
  mapped->map = &k->map;
  model own = *m;
  own.bounds = mapped;
  own.spare_point = spec_alloc(s, (size_t)m->size, sizeof(double));
  block_init(&k->block, s, m, &own, all);
  return k;
}

static void draw_scores(const joint *k, sampler *smp) {
  const latent_guide *g = &k->guide;
  const simd *ops = smp->model.ops;
  double log_ratio = -guide_find_scores(g, &k->factor, smp->current.position, k->scores);
  log_ratio -= ops->sum_squares(k->scores, g->n) / 2;
  rng_normals(&smp->rng, k->scores, g->n);
  log_ratio += ops->sum_squares(k->scores, g->n) / 2;
  log_ratio += guide_place(g, &k->factor, k->scores, smp->proposed.position);
  sampler_decide(smp,
                 ops->all_finite(smp->proposed.position, smp->model.d) ? log_ratio : -INFINITY);
}

/* The scores come from the position each time, so a resumed chain has the very same ones. */
static void step(void *self, sampler *smp) {
  joint *k = self;
  block *b = &k->block;
  state *now = &smp->current;
  k->factor.is_known = k->factor.is_known && !k->guide.reads_held;
  if (!guide_factorise(&k->guide, &k->factor, now->position)) {
    return;
  }
  if (k->draws_scores) {
    draw_scores(k, smp);
  }
  if (smp->failed) {
    return;
  }
  block_begin(b, smp);
  b->start.log_jacobian += guide_find_scores(&k->guide, &k->factor, now->position, k->scores);
  for (int i = 0; i < k->guide.n; i++) {
    b->start.position[k->guide.latents[i]] = k->scores[i];
  }
  if (block_run(b, smp, 1)) {
    block_end(b, smp);
    now->log_jacobian -= place(k, b->current.position, now->position);
    /* Without bounds the point is the position, and has no Jacobian at all. */
    now->log_jacobian = smp->model.bounds != NULL ? now->log_jacobian : 0;
  }
}

const kernel_type kernel_joint = {"joint", create, step, NULL, NULL};
