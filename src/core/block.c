#include "core/block.h"

void block_init(block *b, const spec *s, const model *whole, const model *own,
                const int *coordinates) {
  b->model = *own;
  b->coordinates = coordinates;
  /* A recorder may read any coordinate of the whole. */
  model roomy = *own;
  roomy.d = whole->d;
  state *states[] = {&b->start, &b->current, &b->proposed, &b->scratch};
  for (size_t i = 0; i < sizeof states / sizeof states[0]; i++) {
    *states[i] = state_new(s, &roomy);
  }
  b->kernel = kernel_new(spec_item(spec_child(s, "kernels"), 0), &b->model);
}

static void exchange_states(block *b, sampler *smp) {
  state_swap(&smp->current, &b->current);
  state_swap(&smp->proposed, &b->proposed);
  state_swap(&smp->scratch, &b->scratch);
}

bool block_run(block *b, sampler *smp, int repeats) {
  const model whole = smp->model;
  const state *anchor = smp->anchor;
  const bool had_moved = smp->moved;
  state_copy(&b->current, &b->start, &b->model);
  exchange_states(b, smp);
  smp->model = b->model;
  smp->anchor = &b->start;
  smp->moved = false;
  for (int left = repeats; left > 0 && !smp->failed; left--) {
    kernel_step(&b->kernel, smp);
  }
  const bool has_moved = smp->moved && !smp->failed;
  if (!smp->failed) {
    exchange_states(b, smp);
    smp->model = whole;
  }
  smp->anchor = anchor;
  smp->moved = had_moved;
  return has_moved;
}

void block_write(const block *b, const double *point, state *whole) {
  memcpy(whole->point, point, (size_t)b->model.size * sizeof(double));
  for (int i = 0; i < b->model.d; i++) {
    whole->position[b->coordinates[i]] = b->current.position[i];
  }
}

static void *create(const spec *s, const model *m) {
  if (m->layout.vectors > 0) {
    spec_refuse("index");
  }
  model own = *m;
  const int *index = spec_index(s, "index", m->d, &own.d);
  if (own.d > m->d) {
    spec_refuse("index");
  }
  own.bounds = bounds_of_block(s, m->bounds, m->d, index, own.d);
  own.spare_point = spec_alloc(s, (size_t)m->size, sizeof(double));
  block *b = spec_alloc(s, 1, sizeof(block));
  block_init(b, s, m, &own, index);
  return b;
}

static void copy_values(state *to, const state *from, const model *m) {
  state_copy_extras(to, from, m);
  to->log_density = from->log_density;
  to->log_jacobian = from->log_jacobian;
}

void block_begin(block *b, const sampler *smp) {
  const model *m = &smp->model;
  b->model.target = m->target;
  memcpy(b->model.bounds->whole_position, smp->current.position, (size_t)m->d * sizeof(double));
  memcpy(b->start.point, smp->current.point, (size_t)m->size * sizeof(double));
  for (int i = 0; i < b->model.d; i++) {
    b->start.position[i] = smp->current.position[b->coordinates[i]];
  }
  copy_values(&b->start, &smp->current, m);
}

void block_end(const block *b, sampler *smp) {
  block_write(b, b->current.point, &smp->current);
  copy_values(&smp->current, &b->current, &smp->model);
  smp->moved = true;
}

static void step(void *self, sampler *smp) {
  block_begin(self, smp);
  if (block_run(self, smp, 1)) {
    block_end(self, smp);
  }
}

const kernel_type kernel_block = {"block", create, step, NULL, NULL};
