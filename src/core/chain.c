/* The sampling loop, which all kernels and targets share. */
#include "core/chain.h"

#include <string.h>

#include "core/noise.h"

chain *chain_new(const spec *model_spec, const spec *chain_spec, const spec *stage) {
  chain *c = spec_alloc(chain_spec, 1, sizeof(chain));
  sampler_init(&c->sampler, model_spec, chain_spec);
  c->sampler.tuning = spec_flag(stage, "tuning");
  c->sampler.forgives_errors = spec_has(stage, "forgives_errors");
  c->sampler.is_far_from_typical = spec_has(stage, "is_far_from_typical");
  c->sampler.noise = c->sampler.tuning ? noise_new(chain_spec) : NULL;
  c->kernel = kernel_new(spec_child(chain_spec, "kernel"), &c->sampler.model);
  const char *const beside[MOST_BESIDE] = {"tied", "jumps", "couples", "mode_jumps"};
  const spec *const owners[MOST_BESIDE] = {chain_spec, chain_spec, chain_spec, stage};
  for (int k = 0; k < MOST_BESIDE; k++) {
    if (spec_has(owners[k], beside[k])) {
      c->beside[c->n_beside++] = kernel_new(spec_child(owners[k], beside[k]), &c->sampler.model);
    }
  }
  c->n_iter = floor(spec_real(stage, "n_iter", 0, 0x1p53));
  if (fmod(spec_real(chain_spec, "iteration", 0, c->n_iter), 1) != 0) {
    spec_refuse("iteration");
  }
  state_bind(&c->committed, chain_spec, &c->sampler.model);
  c->sampler.anchor = &c->committed;
  spec_bind(chain_spec, "iteration", &c->iteration, 1);
  spec_bind(chain_spec, "squared_jumps", &c->squared_jumps, 1);
  recorder_init(&c->recorder, stage, &c->sampler.model, c->iteration, c->n_iter);
  c->sampler.audit = audit_new(stage, c->sampler.model.size);
  c->sampler.iteration = &c->iteration;
  if (spec_has(stage, "centre") && c->sampler.model.bounds != NULL) {
    c->centre = spec_reals(stage, "centre", (size_t)c->sampler.model.d);
  }
  c->may_be_cut_short = spec_calls_r(chain_spec) || c->sampler.audit != NULL;
  return c;
}

static inline void commit_state(chain *c) {
  const model *m = &c->sampler.model;
  const state *now = &c->sampler.current;
  c->squared_jumps += m->ops->copy_with_distance(c->committed.point, now->point, m->size);
  c->committed.log_density = now->log_density;
  state_copy_extras(&c->committed, now, m);
  if (m->bounds != NULL) {
    memcpy(c->committed.position, now->position, (size_t)m->d * sizeof(double));
    c->committed.log_jacobian = now->log_jacobian;
  }
  if (c->sampler.audit != NULL) {
    audit_visit(c->sampler.audit, now);
  }
}

void chain_advance(chain *c, int64_t n) {
  sampler *smp = &c->sampler;
  const int64_t thin = c->recorder.thin, done = (int64_t)c->iteration;
  size_t row = (size_t)(done / thin - c->recorder.skipped);
  int64_t until_kept = thin - done % thin;
  if ((double)n > chain_remaining(c)) {
    n = (int64_t)chain_remaining(c);
  }
  for (; n > 0; n--) {
    if (c->may_be_cut_short) {
      c->mark = (rewind_point){smp->rng,         smp->proposals, smp->accepted,
                               smp->evaluations, smp->undefined, smp->errors,
                               smp->overflows,   smp->unsolved,  smp->distant};
      c->marked = true;
    }
    kernel_step(&c->kernel, smp);
    for (int k = 0; k < c->n_beside && !smp->failed; k++) {
      kernel_step(c->beside + k, smp);
    }
    if (smp->noise != NULL && (int64_t)c->iteration % NOISE_PERIOD == 0) {
      noise_check(smp->noise, smp);
    }
    if (smp->failed) {
      return;
    }
    if (c->centre != NULL) {
      bounds_unwind(smp->model.bounds, smp->current.position, c->centre);
    }
    /* Record before committing the state: the user's function for derived variables may raise an
     * error, and the iteration must then not count. */
    if (--until_kept == 0) {
      c->recording = true;
      const bool has_own = c->recorder.positions && smp->window_state != NULL;
      smp->failed = !recorder_write(&c->recorder, &smp->model,
                                    has_own ? smp->window_state : &smp->current, row++);
      if (smp->failed) {
        return;
      }
      c->recording = false;
      until_kept = thin;
    }
    if (smp->moved) {
      commit_state(c);
      smp->moved = false;
    }
    c->iteration++;
  }
  c->marked = false;
}

void chain_rewind(chain *c) {
  if (c->marked) {
    sampler *smp = &c->sampler;
    smp->rng = c->mark.rng;
    smp->proposals = c->mark.proposals;
    smp->accepted = c->mark.accepted;
    smp->evaluations = c->mark.evaluations;
    smp->undefined = c->mark.undefined;
    smp->errors = c->mark.errors;
    smp->overflows = c->mark.overflows;
    smp->unsolved = c->mark.unsolved;
    smp->distant = c->mark.distant;
  }
}
