#include "core/sampler.h"

#include <string.h>

#include "core/failure.h"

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
}

static void tally(double *count, double *first, const sampler *smp, const state *at) {
  if (++*count == 1) {
    memcpy(first, at->point, (size_t)smp->model.size * sizeof(double));
  }
}

void sampler_note_non_finite(sampler *smp, const state *at) {
  if (target_is_error(at->log_density)) {
    tally(&smp->errors, smp->first_error, smp, at);
  } else if (target_is_unsolved(at->log_density)) {
    tally(&smp->unsolved, smp->first_unsolved, smp, at);
  } else if (isnan(at->log_density)) {
    tally(&smp->undefined, smp->first_undefined, smp, at);
  } else if (!target_has_deferred(&smp->model.target) &&
             is_distant_overflow(&smp->model, smp->anchor, at->position, &smp->scratch)) {
    tally(&smp->overflows, smp->first_overflow, smp, at);
  } else {
    smp->failed = true;
  }
}
