/* Multiple-try Metropolis (Liu, Liang and Wong 2000) on any leaf. A try weighs its density times
 * the root of its move's correction, which is their rule with lambda = 1 / sqrt(q(x, y) q(y, x)).
 */
#include "core/kernel.h"

typedef struct {
  kernel leaf;
  int tries;
  state spare;
} multiple_try;

/* Sums over tries, as logarithms: of their weights, and of what those would be on a flat target. */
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

/* Proposes from the walker's current site, and returns the log weight relative to `origin`. */
static double try_once(const multiple_try *k, walker *w, const state *origin, move *made,
                       totals *sum) {
  *made = k->leaf.type->propose(k->leaf.self, w);
  double weight = -INFINITY;
  if (made->empty) {
    *made = (move){.empty = true};
    state_copy(&w->proposed, &w->current, &w->model);
    weight = heat_gain(w->heat, &w->model, &w->proposed, origin);
  } else if (made->log_correction > -INFINITY) {
    weight = walker_gain(w, origin) + made->log_correction / 2;
  }
  sum->weight = log_sum(sum->weight, weight);
  sum->odds = w->tuning ? log_sum(sum->odds, made->log_odds / 2) : 0;
  return weight;
}

static void step(void *self, walker *w) {
  multiple_try *k = self;
  totals forward = {-INFINITY, -INFINITY};
  move made, chosen = {.empty = false};
  for (int i = 0; i < k->tries && !w->failed; i++) {
    const double weight = try_once(k, w, &w->current, &made, &forward);
    if (walker_threshold(w) < weight - forward.weight) {
      state_swap(&w->proposed, &k->spare);
      chosen = made;
    } else if (forward.weight == -INFINITY) {
      chosen = made;
    }
  }
  totals back = {0, forward.odds};
  state_swap(&w->current, &k->spare);
  if (forward.weight > -INFINITY) {
    /* The way back to the origin, which is now the spare site, is one of the reference tries. */
    back = (totals){-chosen.log_correction / 2, -chosen.log_odds / 2};
    for (int i = 1; i < k->tries && !w->failed; i++) {
      try_once(k, w, &k->spare, &made, &back);
    }
  }
  const double log_ratio = w->failed ? -INFINITY : forward.weight - back.weight;
  if (!walker_accepts(w, walker_threshold(w), log_ratio)) {
    state_swap(&w->current, &k->spare);
  }
  if (w->tuning && !chosen.leap && !chosen.empty) {
    k->leaf.type->tune(k->leaf.self, w, &chosen, log_ratio - (forward.odds - back.odds));
  }
}

const kernel_type kernel_multiple_try = {"multiple_try", create, step, NULL, NULL};
