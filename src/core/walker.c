#include "core/walker.h"

#include <string.h>

void walker_init(walker *w, const spec *model_spec, const spec *chain_spec) {
  w->model = model_new(model_spec);
  const size_t d = (size_t)w->model.d;
  w->current = state_read(chain_spec, &w->model);
  w->proposed = state_new(chain_spec, &w->model);

  spec_bind_words(chain_spec, "rng", w->rng.word, RNG_WORDS);
  /* A stream of zeros would never leave a rejection loop. */
  if ((w->rng.word[0] | w->rng.word[1] | w->rng.word[2] | w->rng.word[3]) == 0) {
    spec_refuse("rng");
  }
  spec_bind(chain_spec, "proposals", &w->proposals, 1);
  spec_bind(chain_spec, "accepted", &w->accepted, 1);
  spec_bind(chain_spec, "evaluations", &w->evaluations, 1);
  spec_bind(chain_spec, "undefined", &w->undefined, 1);
  w->first_undefined = spec_alloc(chain_spec, d, sizeof(double));
  spec_bind(chain_spec, "first_undefined", w->first_undefined, d);
}

void walker_note_unusable(walker *w, const double *point, double log_density) {
  if (!isnan(log_density)) {
    w->failed = true;
    return;
  }
  if (w->undefined == 0) {
    memcpy(w->first_undefined, point, (size_t)w->model.d * sizeof(double));
  }
  w->undefined++;
}
