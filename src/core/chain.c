/* The one sampling loop. */
#include "core/chain.h"

#include <string.h>

chain *chain_new(const spec *model_spec, const spec *chain_spec, const spec *leg) {
  chain *c = spec_alloc(chain_spec, 1, sizeof(chain));
  walker_init(&c->walker, model_spec, chain_spec);
  const int d = c->walker.model.d;
  c->walker.tuning = spec_flag(leg, "tuning");
  c->kernel = kernel_new(spec_child(chain_spec, "kernel"), &c->walker.model);
  c->n_iter = floor(spec_real(leg, "n_iter", 0, 0x1p53));
  if (fmod(spec_real(chain_spec, "iteration", 0, c->n_iter), 1) != 0) {
    spec_refuse("iteration");
  }
  state_bind(&c->settled, chain_spec, &c->walker.model);
  spec_bind(chain_spec, "iteration", &c->iteration, 1);
  spec_bind(chain_spec, "squared_jumps", &c->squared_jumps, 1);
  recorder_init(&c->recorder, leg, d, c->iteration, c->n_iter);
  c->calls_r = spec_calls_r(chain_spec);
  return c;
}

static inline void settle(chain *c) {
  const model *m = &c->walker.model;
  const state *now = &c->walker.current;
  c->squared_jumps += m->ops->move_to(c->settled.point, now->point, m->d);
  c->settled.log_density = now->log_density;
  if (m->bounds != NULL) {
    memcpy(c->settled.position, now->position, (size_t)m->d * sizeof(double));
    c->settled.log_jacobian = now->log_jacobian;
  }
}

void chain_advance(chain *c, int64_t n) {
  walker *w = &c->walker;
  const int64_t thin = c->recorder.thin, done = (int64_t)c->iteration;
  size_t row = (size_t)(done / thin - c->recorder.skipped);
  int64_t until_kept = thin - done % thin;
  if ((double)n > chain_remaining(c)) {
    n = (int64_t)chain_remaining(c);
  }
  for (; n > 0; n--) {
    if (c->calls_r) {
      c->mark = (bookmark){w->rng, w->proposals, w->accepted, w->evaluations, w->undefined};
      c->marked = true;
    }
    kernel_step(&c->kernel, w);
    if (w->failed) {
      break;
    }
    /* Before anything is settled, because the user's function of a draw may fail. */
    if (--until_kept == 0) {
      c->recording = true;
      recorder_write(&c->recorder, &w->model, &w->current, row++);
      c->recording = false;
      until_kept = thin;
    }
    if (w->moved) {
      settle(c);
      w->moved = false;
    }
    c->iteration++;
  }
  c->marked = false;
}

void chain_rewind(chain *c) {
  if (c->marked) {
    walker *w = &c->walker;
    w->rng = c->mark.rng;
    w->proposals = c->mark.proposals;
    w->accepted = c->mark.accepted;
    w->evaluations = c->mark.evaluations;
    w->undefined = c->mark.undefined;
  }
}
