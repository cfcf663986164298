/* Parallel tempering. Swaps alternate between the even and the odd pairs of rungs, so a replica
 * tends to keep its direction along the ladder instead of diffusing (Okabe et al. 2001; Syed et al.
 * 2022). Rung 0 is the cold chain, and its state is the sampler's `current`. */
#include "core/kernel.h"

/* Which end of the ladder a replica visited last, for counting round trips. Tracking starts at its
 * first visit to the cold end. */
enum { NOT_YET_COLD, FROM_COLD, FROM_HOT };

typedef struct {
  kernel kernel;
  tempering tempering;
  state at;
  state committed; /* where the last whole iteration ended */
} rung;

typedef struct {
  int n;
  rung *rungs;
  double *last_ends;
  double *swaps, *attempts; /* with the next rung; `swaps` sums acceptance probabilities */
  double round_trips, odd_turn;
} tempered;

static double *bound_array(const spec *s, const char *name, int n) {
  double *values = spec_alloc(s, (size_t)n, sizeof(double));
  spec_bind(s, name, values, (size_t)n);
  return values;
}

static void *create(const spec *s, const model *m) {
  tempered *k = spec_alloc(s, 1, sizeof(tempered));
  const spec *kernels = spec_child(s, "kernels"), *replicas = spec_child(s, "replicas");
  k->n = spec_length(kernels);
  const double *ladder = spec_reals(s, "ladder", (size_t)k->n);
  if (k->n == 0 || ladder[0] != 1) {
    spec_refuse("ladder");
  }
  tempering shared = {.centre = spec_reals(s, "centre", (size_t)m->size),
                      .weight = spec_reals(s, "weight", (size_t)m->size),
                      .scratch = spec_alloc(s, (size_t)m->size, sizeof(double))};
  k->rungs = spec_alloc(s, (size_t)k->n, sizeof(rung));
  for (int i = 0; i < k->n; i++) {
    k->rungs[i].kernel = kernel_new(spec_item(kernels, i), m);
    shared.beta = ladder[i];
    k->rungs[i].tempering = shared;
    if (i > 0) {
      if (!(ladder[i] > 0 && ladder[i] < 1)) {
        spec_refuse("ladder");
      }
      k->rungs[i].at = state_read(spec_item(replicas, i - 1), m);
      state_bind(&k->rungs[i].committed, spec_item(replicas, i - 1), m);
    }
  }
  k->last_ends = bound_array(s, "last_ends", k->n);
  k->swaps = bound_array(s, "swaps", k->n);
  k->attempts = bound_array(s, "attempts", k->n);
  spec_bind(s, "round_trips", &k->round_trips, 1);
  spec_bind(s, "odd_turn", &k->odd_turn, 1);
  return k;
}

/* Steps each hot rung with the cold chain's sampler. Only their evaluations are counted: the other
 * counts are restored, so that they describe the cold chain. */
static void step_hot_rungs(const tempered *k, sampler *smp) {
  const double proposals = smp->proposals, accepted = smp->accepted, undefined = smp->undefined;
  for (int i = 1; i < k->n && !smp->failed; i++) {
    state_swap(&smp->current, &k->rungs[i].at);
    smp->tempering = &k->rungs[i].tempering;
    kernel_step(&k->rungs[i].kernel, smp);
    state_swap(&smp->current, &k->rungs[i].at);
  }
  smp->tempering = NULL;
  smp->proposals = proposals;
  smp->accepted = accepted;
  smp->undefined = undefined;
}

static void try_swap(const tempered *k, sampler *smp, int i) {
  state *colder = i == 0 ? &smp->current : &k->rungs[i].at, *hotter = &k->rungs[i + 1].at;
  const tempering *cold = &k->rungs[i].tempering, *hot = &k->rungs[i + 1].tempering;
  const double log_ratio = tempered_log_ratio(cold, &smp->model, hotter, colder) -
                           tempered_log_ratio(hot, &smp->model, hotter, colder);
  const double chance = log_ratio < 0 ? exp(log_ratio) : 1;
  k->attempts[i]++;
  k->swaps[i] += chance;
  if (rng_uniform(&smp->rng) < chance) {
    state_swap(colder, hotter);
    const double last_end = k->last_ends[i];
    k->last_ends[i] = k->last_ends[i + 1];
    k->last_ends[i + 1] = last_end;
    smp->moved = smp->moved || i == 0;
  }
}

static void step(void *self, sampler *smp) {
  tempered *k = self;
  kernel_step(&k->rungs[0].kernel, smp);
  step_hot_rungs(k, smp);
  if (smp->failed || k->n == 1) {
    return;
  }
  for (int i = k->odd_turn != 0; i + 1 < k->n; i += 2) {
    try_swap(k, smp, i);
  }
  k->odd_turn = k->odd_turn == 0;
  k->round_trips += k->last_ends[0] == FROM_HOT;
  k->last_ends[0] = FROM_COLD;
  if (k->last_ends[k->n - 1] != NOT_YET_COLD) {
    k->last_ends[k->n - 1] = FROM_HOT;
  }
  for (int i = 1; i < k->n; i++) {
    state_copy(&k->rungs[i].committed, &k->rungs[i].at, &smp->model);
  }
}

const kernel_type kernel_tempered = {"tempered", create, step, NULL, NULL};
