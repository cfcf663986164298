/* Multiple-try Metropolis (Liu, Liang and Wong 2000) on any leaf. The weight of a try is its
 * density times the square root of its move's correction, which is their rule with
 * lambda = 1 / sqrt(q(x, y) q(y, x)). */
#include "core/kernel.h"

typedef struct {
  kernel leaf;
  int tries;
  state spare;
} multiple_try;

/* Logs of two sums over the tries: of their weights, and of the part of each weight that comes from
 * `log_odds`. Tuning leaves the second out of the acceptance ratio. */
typedef struct {
  double weight, odds;
} totals;

static void *create(const spec *s, const model *m) {
  multiple_try *k = spec_alloc(s, 1, sizeof(multiple_try));
  k->leaf = kernel_new(spec_item(spec_child(s, "kernels"), 0), m);
  if (k->leaf.type->propose == NULL) {
    spec_refuse("kernels");
  }
  k->tries = spec_int(s, "tries", 1, 1000);
  k->spare = state_new(s, m);
  return k;
}

static double log_sum(double a, double b) {
  const double low = a < b ? a : b, high = a < b ? b : a;
  return low > -INFINITY ? high + log1p(exp(low - high)) : high;
}

/* Makes one try from the sampler's current state, adds it to `sum`, and returns its log weight
 * relative to `origin`. */
static double try_once(const multiple_try *k, sampler *smp, const state *origin, move *proposal,
                       totals *sum) {
  *proposal = k->leaf.type->propose(k->leaf.self, smp);
  double weight = -INFINITY;
  if (proposal->empty) {
    *proposal = (move){.empty = true};
    state_copy(&smp->proposed, &smp->current, &smp->model);
    weight = tempered_log_ratio(smp->tempering, &smp->model, &smp->proposed, origin);
  } else if (proposal->log_correction > -INFINITY) {
    weight = sampler_evaluate(smp, origin) + proposal->log_correction / 2;
  }
  sum->weight = log_sum(sum->weight, weight);
  sum->odds = smp->tuning ? log_sum(sum->odds, proposal->log_odds / 2) : 0;
  return weight;
}

static void step(void *self, sampler *smp) {
  multiple_try *k = self;
  totals forward = {-INFINITY, -INFINITY};
  move proposal, chosen = {.empty = false};
  for (int i = 0; i < k->tries && !smp->failed; i++) {
    const double weight = try_once(k, smp, &smp->current, &proposal, &forward);
    if (sampler_draw_threshold(smp) < weight - forward.weight) {
      state_swap(&smp->proposed, &k->spare);
      chosen = proposal;
    } else if (forward.weight == -INFINITY) {
      chosen = proposal;
    }
  }
  totals back = {0, forward.odds};
  state_swap(&smp->current, &k->spare);
  if (forward.weight > -INFINITY) {
    /* The chosen try is in `current`, and the origin in `spare`. The move back to the origin counts
     * as one of the reference tries. */
    back = (totals){-chosen.log_correction / 2, -chosen.log_odds / 2};
    for (int i = 1; i < k->tries && !smp->failed; i++) {
      try_once(k, smp, &k->spare, &proposal, &back);
    }
  }
  const double log_ratio = smp->failed ? -INFINITY : forward.weight - back.weight;
  if (!sampler_accepts(smp, sampler_draw_threshold(smp), log_ratio)) {
    state_swap(&smp->current, &k->spare);
  }
  if (smp->tuning && !chosen.ignores_scale && !chosen.empty) {
    k->leaf.type->tune(k->leaf.self, smp, &chosen, log_ratio - (forward.odds - back.odds));
  }
}

const kernel_type kernel_multiple_try = {"multiple_try", create, step, NULL, NULL};
