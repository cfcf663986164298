/* TMCMC with the transformations that a target supplies. Each transformation in turn draws one step
 * length, and a random choice between forward and backward. */
#include <string.h>

#include "core/kernel.h"
#include "kernels/adapt_scale.h"
#include "kernels/step.h"

typedef struct {
  const move_family *family;
  adaptive_scale scale;
  step_law law;
  double repeats; /* in an iteration; below 1, it skips some */
} sweep;

typedef struct {
  const target_moves *moves;
  void *workspace;
  sweep *sweeps;
  int n;
  bool started;
} target_sweeps;

static const move_family *find_family(const target_moves *moves, const char *name) {
  for (const move_family *family = moves->families; family->name != NULL; family++) {
    if (strcmp(family->name, name) == 0) {
      return family;
    }
  }
  spec_refuse("family");
}

static void *create(const spec *s, const model *m) {
  target_sweeps *k = spec_alloc(s, 1, sizeof(target_sweeps));
  k->moves = m->target.type->moves;
  if (k->moves == NULL || m->bounds != NULL) {
    spec_refuse("type");
  }
  k->workspace = k->moves->create(spec_child(s, "approximation"), m->target.self);
  const spec *sweeps = spec_child(s, "kernels");
  k->n = spec_length(sweeps);
  k->sweeps = spec_alloc(s, (size_t)k->n, sizeof(sweep));
  for (int i = 0; i < k->n; i++) {
    const spec *item = spec_item(sweeps, i);
    k->sweeps[i].family = find_family(k->moves, spec_string(item, "family"));
    k->sweeps[i].law = step_law_new(spec_child(item, "step"));
    k->sweeps[i].repeats = spec_real(item, "repeats", 0, 1000);
    adaptive_scale_init(&k->sweeps[i].scale, spec_child(item, "scale"));
  }
  return k;
}

static void move_member(sweep *p, void *workspace, int member, sampler *smp) {
  double *x = smp->current.point;
  const uint64_t signs = rng_word(&smp->rng);
  const double shift = sign_at(&signs, 0) * p->scale.ell * step_draw(&p->law, &smp->rng);
  const double threshold = sampler_draw_threshold(smp);
  double log_ratio = p->family->propose(workspace, x, member, shift);
  if (isnan(log_ratio)) {
    sampler_note_non_finite(smp, &(state){.point = x, .log_density = log_ratio});
    log_ratio = -INFINITY;
  }
  if (sampler_accepts(smp, threshold, log_ratio)) {
    p->family->accept(workspace, x, member);
  }
  if (smp->tuning && p->scale.rate > 0) {
    adaptive_scale_update(&p->scale, smp, log_ratio);
  }
}

/* Recomputes the log density and the moves' cached values from the point. Doing this after every
 * iteration stops rounding errors from building up, and gives a restored chain the same draws. */
static void refresh(const target_sweeps *k, sampler *smp) {
  smp->current.log_density = k->moves->refresh(k->workspace, smp->current.point);
  smp->failed = !isfinite(smp->current.log_density);
}

static void step(void *self, sampler *smp) {
  target_sweeps *k = self;
  if (!k->started) {
    refresh(k, smp);
    k->started = true;
  }
  if (smp->failed) {
    return;
  }
  for (sweep *p = k->sweeps; p < k->sweeps + k->n; p++) {
    const double done = smp->iteration != NULL ? *smp->iteration : 0;
    const int rounds = (int)(ceil((done + 1) * p->repeats) - ceil(done * p->repeats));
    const int members =
        rounds > 0 ? p->family->begin(k->workspace, smp->current.point, &smp->rng) : 0;
    for (int round = 0; round < rounds; round++) {
      for (int member = 0; member < members; member++) {
        move_member(p, k->workspace, member, smp);
      }
    }
  }
  refresh(k, smp);
}

const kernel_type kernel_target_moves = {"target_moves", create, step, NULL, NULL};
