/* TMCMC along the transformations that a target offers: for each in turn, one step length and a
 * random choice between forward and backward. */
#include <string.h>

#include "core/kernel.h"
#include "kernels/adapt_scale.h"
#include "kernels/step.h"

typedef struct {
  const move_family *family;
  adaptive_scale scale;
  step_law law;
  int repeats;
} pass;

typedef struct {
  const target_moves *moves;
  void *mover;
  pass *passes;
  int n;
  bool started;
} along;

static const move_family *find_family(const target_moves *moves, const char *name) {
  for (const move_family *family = moves->families; family->name != NULL; family++) {
    if (strcmp(family->name, name) == 0) {
      return family;
    }
  }
  spec_refuse("family");
}

static void *create(const spec *s, const model *m) {
  along *k = spec_alloc(s, 1, sizeof(along));
  k->moves = m->target.type->moves;
  if (k->moves == NULL || m->bounds != NULL) {
    spec_refuse("type");
  }
  k->mover = k->moves->create(spec_child(s, "guide"), m->target.self);
  const spec *passes = spec_child(s, "kernels");
  k->n = spec_length(passes);
  k->passes = spec_alloc(s, (size_t)k->n, sizeof(pass));
  for (int i = 0; i < k->n; i++) {
    const spec *item = spec_item(passes, i);
    k->passes[i].family = find_family(k->moves, spec_string(item, "family"));
    k->passes[i].law = step_law_new(spec_child(item, "step"));
    k->passes[i].repeats = spec_int(item, "repeats", 0, 1000);
    adaptive_scale_init(&k->passes[i].scale, spec_child(item, "scale"));
  }
  return k;
}

static void move_member(pass *p, void *mover, int member, sampler *smp) {
  double *x = smp->current.point;
  const uint64_t signs = rng_word(&smp->rng);
  const double shift = sign_at(&signs, 0) * p->scale.ell * step_draw(&p->law, &smp->rng);
  const double threshold = sampler_draw_threshold(smp);
  double log_ratio = p->family->propose(mover, x, member, shift);
  if (isnan(log_ratio)) {
    sampler_note_non_finite(smp, x, log_ratio);
    log_ratio = -INFINITY;
  }
  if (sampler_accepts(smp, threshold, log_ratio)) {
    p->family->accept(mover, x, member);
  }
  if (smp->tuning) {
    adaptive_scale_update(&p->scale, log_ratio);
  }
}

/* Rounding then never builds up, and a chain that is saved and restored goes on the same way. */
static void refresh(const along *k, sampler *smp) {
  smp->current.log_density = k->moves->refresh(k->mover, smp->current.point);
  smp->failed = !isfinite(smp->current.log_density);
}

static void step(void *self, sampler *smp) {
  along *k = self;
  if (!k->started) {
    refresh(k, smp);
    k->started = true;
  }
  if (smp->failed) {
    return;
  }
  for (pass *p = k->passes; p < k->passes + k->n; p++) {
    const int members = p->repeats > 0 ? p->family->begin(k->mover, smp->current.point) : 0;
    for (int round = 0; round < p->repeats; round++) {
      for (int member = 0; member < members; member++) {
        move_member(p, k->mover, member, smp);
      }
    }
  }
  refresh(k, smp);
}

const kernel_type kernel_along = {"along", create, step, NULL, NULL};
