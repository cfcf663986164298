#include "core/sampler.h"

#include <string.h>

void sampler_init(sampler *smp, const spec *model_spec, const spec *chain_spec) {
  smp->model = model_new(model_spec);
  const size_t size = (size_t)smp->model.size;
  smp->current = state_read(chain_spec, &smp->model);
  smp->proposed = state_new(chain_spec, &smp->model);

  spec_bind_words(chain_spec, "rng", smp->rng.word, RNG_WORDS);
  /* Refuse an all-zero generator: it yields only zeros, so a rejection loop would never end. */
  if ((smp->rng.word[0] | smp->rng.word[1] | smp->rng.word[2] | smp->rng.word[3]) == 0) {
    spec_refuse("rng");
  }
  spec_bind(chain_spec, "proposals", &smp->proposals, 1);
  spec_bind(chain_spec, "accepted", &smp->accepted, 1);
  spec_bind(chain_spec, "evaluations", &smp->evaluations, 1);
  spec_bind(chain_spec, "undefined", &smp->undefined, 1);
  smp->first_undefined = spec_alloc(chain_spec, size, sizeof(double));
  spec_bind(chain_spec, "first_undefined", smp->first_undefined, size);
  spec_bind(chain_spec, "errors", &smp->errors, 1);
  smp->first_error = spec_alloc(chain_spec, size, sizeof(double));
  spec_bind(chain_spec, "first_error", smp->first_error, size);
}

void sampler_note_non_finite(sampler *smp, const double *point, double log_density) {
  if (!isnan(log_density)) {
    smp->failed = true;
    return;
  }
  const bool is_error = target_is_error(log_density);
  double *count = is_error ? &smp->errors : &smp->undefined;
  if (*count == 0) {
    memcpy(is_error ? smp->first_error : smp->first_undefined, point,
           (size_t)smp->model.size * sizeof(double));
  }
  ++*count;
}
