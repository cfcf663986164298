#include "core/sampler.h"

#include <string.h>

/* Binds a count of rejected points, and returns the bound room for the first of them. */
static double *bind_tally(const spec *s, const char *name, double *count, const char *first_name,
                          size_t size) {
  double *first = spec_alloc(s, size, sizeof(double));
  spec_bind(s, name, count, 1);
  spec_bind(s, first_name, first, size);
  return first;
}

void sampler_init(sampler *smp, const spec *model_spec, const spec *chain_spec) {
  smp->model = model_new(model_spec);
  const size_t size = (size_t)smp->model.size;
  smp->current = state_read(chain_spec, &smp->model);
  smp->proposed = state_new(chain_spec, &smp->model);
  smp->scratch = state_new(chain_spec, &smp->model);

  spec_bind_words(chain_spec, "rng", smp->rng.word, RNG_WORDS);
  /* Refuse an all-zero generator: it yields only zeros, so a rejection loop would never end. */
  if ((smp->rng.word[0] | smp->rng.word[1] | smp->rng.word[2] | smp->rng.word[3]) == 0) {
    spec_refuse("rng");
  }
  spec_bind(chain_spec, "proposals", &smp->proposals, 1);
  spec_bind(chain_spec, "accepted", &smp->accepted, 1);
  spec_bind(chain_spec, "evaluations", &smp->evaluations, 1);
  smp->first_undefined =
      bind_tally(chain_spec, "undefined", &smp->undefined, "first_undefined", size);
  smp->first_error = bind_tally(chain_spec, "errors", &smp->errors, "first_error", size);
  smp->first_overflow =
      bind_tally(chain_spec, "overflows", &smp->overflows, "first_overflow", size);
  smp->first_unsolved = bind_tally(chain_spec, "unsolved", &smp->unsolved, "first_unsolved", size);
  smp->forgives = spec_has(chain_spec, "distant");
  if (smp->forgives) {
    spec_bind(chain_spec, "distant", &smp->distant, 1);
  }
}

static void tally(double *count, double *first, const sampler *smp, const state *at) {
  if (++*count == 1) {
    memcpy(first, at->point, (size_t)smp->model.size * sizeof(double));
  }
}

/* A judgement costs a dozen evaluations. After this many failures that were all distant, only a
 * share of those that cannot stop the run get one. */
enum { ALL_JUDGED = 100, JUDGING_PERIOD = 16 };

static fall judge_failure(sampler *smp, const state *at) {
  straight_line line = {.from = smp->anchor, .to = at->position};
  const way w = smp->way.value_at != NULL ? smp->way : (way){value_on_line, &line};
  return fall_before_failure(w, &smp->model, &smp->scratch);
}

/* A chain that samples is at a typical density, which among many variables is far below the
 * highest. One that tunes may be far below that too. */
static bool is_distant(const sampler *smp, fall f) {
  return smp->tuning ? f.below_highest : f.below_start;
}

/* Once one failure of a kind has been near, the fit reports them all. */
static void note_rejection(sampler *smp, const state *at, double *count, double *first) {
  const bool is_judged = smp->distant < ALL_JUDGED || fmod(smp->distant, JUDGING_PERIOD) == 0;
  if (smp->forgives && *count == 0 && (!is_judged || is_distant(smp, judge_failure(smp, at)))) {
    smp->distant++;
  } else {
    tally(count, first, smp, at);
  }
}

static void note_infinite(sampler *smp, const state *at) {
  const bool has_deferred = target_has_deferred(&smp->model.target);
  const bool may_forgive = smp->forgives || (has_deferred && smp->forgives_errors);
  const fall f = may_forgive || !has_deferred ? judge_failure(smp, at) : (fall){false, false};
  if (may_forgive && (is_distant(smp, f) || (has_deferred && smp->is_far_from_typical))) {
    smp->distant++;
  } else if (f.below_highest && !has_deferred) {
    tally(&smp->overflows, smp->first_overflow, smp, at);
  } else {
    smp->failed = true;
  }
}

void sampler_note_non_finite(sampler *smp, const state *at) {
  if (target_is_error(at->log_density)) {
    note_rejection(smp, at, &smp->errors, smp->first_error);
  } else if (target_is_unsolved(at->log_density)) {
    tally(&smp->unsolved, smp->first_unsolved, smp, at);
  } else if (isnan(at->log_density)) {
    note_rejection(smp, at, &smp->undefined, smp->first_undefined);
  } else {
    note_infinite(smp, at);
  }
}
