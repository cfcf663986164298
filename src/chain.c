/* The one sampling loop. */
#include "chain.h"

#include <limits.h>
#include <string.h>

static const double most_iterations = 0x1p53;

static void recorder_init(recorder *r, const spec *leg, int d, double n_iter) {
  r->thin = INT64_MAX;
  if (!spec_has(leg, "store")) {
    return;
  }
  const spec *store = spec_child(leg, "store");
  r->thin = (int64_t)spec_real(store, "thin", 1, most_iterations);
  r->keep = spec_index(store, "keep", d, &r->n_keep);
  r->positions = spec_flag(store, "positions");
  const int slots = spec_int(store, "slots", 1, INT_MAX);
  const size_t rows = (size_t)((int64_t)n_iter / r->thin);
  if ((double)rows * slots * r->n_keep > most_iterations) {
    spec_refuse("draws");
  }
  const size_t offset = rows * (size_t)(spec_int(leg, "slot", 1, slots) - 1);
  r->stride = rows * (size_t)slots;
  r->values = spec_output(store, "draws", r->stride * (size_t)r->n_keep) + offset;
  r->log_density = spec_output(store, "log_density", r->stride) + offset;
}

chain *chain_new(const spec *model_spec, const spec *state, const spec *leg) {
  chain *c = spec_alloc(state, 1, sizeof(chain));
  walker_init(&c->walker, model_spec, state);
  const int d = c->walker.model.d;
  c->walker.tuning = spec_flag(leg, "tuning");
  c->kernel = kernel_new(spec_child(state, "kernel"), &c->walker.model);
  c->n_iter = floor(spec_real(leg, "n_iter", 0, most_iterations));
  recorder_init(&c->recorder, leg, d, c->n_iter);

  if (fmod(spec_real(state, "iteration", 0, c->n_iter), 1) != 0) {
    spec_refuse("iteration");
  }
  site_bind(&c->settled, state, &c->walker.model);
  spec_bind(state, "iteration", &c->iteration, 1);
  spec_bind(state, "squared_jumps", &c->squared_jumps, 1);
  return c;
}

static inline void settle(chain *c) {
  const model *m = &c->walker.model;
  const site *now = &c->walker.current;
  c->squared_jumps += m->ops->move_to(c->settled.point, now->point, m->d);
  c->settled.log_density = now->log_density;
  if (m->bounds != NULL) {
    memcpy(c->settled.position, now->position, (size_t)m->d * sizeof(double));
    c->settled.log_jacobian = now->log_jacobian;
  }
}

static inline void record(const recorder *r, const site *at, size_t row) {
  const double *values = r->positions ? at->position : at->point;
  double *cell = r->values + row;
  for (int j = 0; j < r->n_keep; j++) {
    cell[(size_t)j * r->stride] = values[r->keep[j]];
  }
  r->log_density[row] = at->log_density + (r->positions ? at->log_jacobian : 0);
}

static void blank_unused(const recorder *r, const layout *l, const site *at, size_t row) {
  const int length = layout_length(l, at->position);
  for (int j = 0; j < r->n_keep; j++) {
    if (r->keep[j] % l->longest >= length) {
      r->values[row + (size_t)j * r->stride] = l->missing;
    }
  }
}

void chain_advance(chain *c, int64_t n) {
  walker *w = &c->walker;
  const int64_t thin = c->recorder.thin, done = (int64_t)c->iteration;
  size_t row = (size_t)(done / thin);
  int64_t until_kept = thin - done % thin;
  if ((double)n > chain_remaining(c)) {
    n = (int64_t)chain_remaining(c);
  }
  for (; n > 0; n--) {
    kernel_step(&c->kernel, w);
    if (w->failed) {
      return;
    }
    if (w->moved) {
      settle(c);
      w->moved = false;
    }
    c->iteration++;
    if (--until_kept == 0) {
      record(&c->recorder, &c->settled, row);
      if (w->model.layout.vectors > 0) {
        blank_unused(&c->recorder, &w->model.layout, &c->settled, row);
      }
      row++;
      until_kept = thin;
    }
  }
}
