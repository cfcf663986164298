#include "discrete/sweep.h"

#include <limits.h>

/* An integer with at most this many values gets a draw from its full conditional. Any other gets a
 * few additive moves, whose lengths are log-uniform up to a reach that is tuned to this rate. */
enum { FEW_VALUES = 8, TRIES = 2 };
static const double wanted_rate = 0.35, reach_gain = 0.2, most_log_reach = 25;

/* Each term marks the first colours that it holds in the bits of a word. An integer that finds all
 * of those taken gets a colour of its own. */
enum { SHARED_COLOURS = 64 };

int *colour_integers(arena *memory, const term_sum *sum, int n_integers, int *n_colours) {
  uint64_t *taken = arena_alloc(memory, (size_t)sum->terms.n, sizeof(uint64_t));
  int *colours = arena_alloc(memory, (size_t)n_integers, sizeof(int));
  *n_colours = 0;
  for (int i = 0; i < n_integers; i++) {
    const int *terms = sum->holders.items + sum->holders.start[i], n = list_length(sum->holders, i);
    uint64_t used = 0;
    for (int k = 0; k < n; k++) {
      used |= taken[terms[k]];
    }
    const int colour = used == UINT64_MAX ? *n_colours : __builtin_ctzll(~used);
    for (int k = 0; k < n && colour < SHARED_COLOURS; k++) {
      taken[terms[k]] |= UINT64_C(1) << colour;
    }
    colours[i] = colour;
    *n_colours += colour == *n_colours;
  }
  return colours;
}

/* Puts the skipped integers in a last list, and closes the gaps that they leave. */
static void list_colours(sweep *w, arena *memory, const bool *skipped) {
  const int n = w->integers->n;
  int n_all;
  int *colours = colour_integers(memory, w->sum, n, &n_all);
  int *numbers = arena_alloc(memory, (size_t)n_all, sizeof(int));
  for (int i = 0; i < n; i++) {
    if (!skipped[i] && numbers[colours[i]] == 0) {
      numbers[colours[i]] = ++w->n_colours;
    }
  }
  for (int i = 0; i < n; i++) {
    colours[i] = skipped[i] ? w->n_colours : numbers[colours[i]] - 1;
  }
  w->colours = lists_of_labels(memory, colours, n, w->n_colours + 1);
}

sweep sweep_new(const spec *s, const model *m, const integer_list *integers, const term_sum *sum,
                const bool *skipped) {
  sweep w = {.integers = integers,
             .sum = sum != NULL ? sum : term_sum_opaque(spec_arena(s), integers->n),
             .is_opaque = sum == NULL,
             .most_colours = spec_int(s, "most_colours", 1, INT_MAX)};
  list_colours(&w, spec_arena(s), skipped);
  if (sum != NULL && w.n_colours > 0) {
    w.copy = copies_new(sum, 1, m->ops);
  }
  w.values = spec_alloc(s, (size_t)w.sum->terms.n, sizeof(double));
  double **vectors[] = {&w.first, &w.kept, &w.masses, &w.log_reach};
  for (size_t k = 0; k < sizeof vectors / sizeof vectors[0]; k++) {
    *vectors[k] = spec_alloc(s, (size_t)integers->n, sizeof(double));
  }
  spec_bind(s, "log_reach", w.log_reach, (size_t)integers->n);
  return w;
}

static inline double value_of(const sweep *w, const sampler *smp, int i) {
  return (w->is_opaque ? smp->proposed.point : w->copy.cells)[w->integers->elements[i]];
}

static inline void set_value(const sweep *w, sampler *smp, int i, double value) {
  if (w->is_opaque) {
    model_set_integer(&smp->model, &smp->proposed, w->integers->coordinates[i], value);
  } else {
    w->copy.cells[w->integers->elements[i]] = value;
  }
}

static void evaluate(sweep *w, sampler *smp) {
  if (w->is_opaque) {
    w->opaque_value = sampler_evaluate_point(smp, &smp->current) > -INFINITY
                          ? smp->proposed.log_density
                          : -INFINITY;
  } else {
    smp->evaluations++;
    copies_run(&w->copy, 0, ON_INTEGERS | ON_BOTH);
  }
}

static inline double tried_term(const sweep *w, int t) {
  return w->is_opaque ? w->opaque_value : term_value(&w->copy, 0, w->sum->terms.at + t);
}

/* Returns the value to try in a round, which is the kept one if there is none. */
static inline double next_value(const sweep *w, rng *r, int i, int round) {
  const double n = count_values(w->integers, i), lower = w->integers->lower[i],
               upper = w->integers->upper[i];
  if (round > (n <= FEW_VALUES ? n - 1 : TRIES)) {
    return w->kept[i];
  }
  if (n <= FEW_VALUES) {
    return w->first[i] + round - (w->first[i] + round > upper ? n : 0);
  }
  const double u = 2 * rng_uniform(r) - 1;
  const double value = w->kept[i] + copysign(floor(exp(fabs(u) * w->log_reach[i])), u);
  return value >= lower && value <= upper ? value : w->kept[i];
}

double tuned_reach(double log_reach, double chance, double n_values) {
  const double tuned = log_reach + reach_gain * (chance - wanted_rate);
  return fmax(log(2), fmin(tuned, fmin(log(n_values), most_log_reach)));
}

/* Keeping each value with its share of the mass so far ends in a draw from them all. */
static inline bool accepts(const sweep *w, sampler *smp, int i, double log_ratio) {
  const double odds = log_ratio < INFINITY ? exp(log_ratio) : 0;
  if (count_values(w->integers, i) <= FEW_VALUES) {
    const double masses = 1 + w->masses[i] / odds;
    const bool is_accepted = rng_uniform(&smp->rng) * masses < 1;
    w->masses[i] = is_accepted ? masses : w->masses[i] + odds;
    return is_accepted;
  }
  if (smp->tuning) {
    w->log_reach[i] = tuned_reach(w->log_reach[i], fmin(odds, 1), count_values(w->integers, i));
  }
  return rng_uniform(&smp->rng) < odds;
}

static inline void decide(const sweep *w, sampler *smp, int i) {
  const int *terms = w->sum->holders.items + w->sum->holders.start[i],
            n = list_length(w->sum->holders, i);
  double log_ratio = 0;
  for (int k = 0; k < n; k++) {
    log_ratio += tried_term(w, terms[k]) - w->values[terms[k]];
  }
  if (accepts(w, smp, i, log_ratio)) {
    w->kept[i] = value_of(w, smp, i);
    for (int k = 0; k < n; k++) {
      w->values[terms[k]] = tried_term(w, terms[k]);
    }
  }
  set_value(w, smp, i, w->kept[i]);
}

static void update_colour(sweep *w, sampler *smp, int colour) {
  const int *members = w->colours.items + w->colours.start[colour],
            n = list_length(w->colours, colour);
  double rounds = 0;
  for (int k = 0; k < n; k++) {
    const int i = members[k];
    w->first[i] = w->kept[i] = value_of(w, smp, i);
    w->masses[i] = 1;
    const double wanted =
        count_values(w->integers, i) <= FEW_VALUES ? count_values(w->integers, i) - 1 : TRIES;
    rounds = wanted > rounds ? wanted : rounds;
  }
  for (int round = 1; round <= rounds && !smp->failed; round++) {
    for (int k = 0; k < n; k++) {
      set_value(w, smp, members[k], next_value(w, &smp->rng, members[k], round));
    }
    evaluate(w, smp);
    for (int k = 0; k < n && !smp->failed; k++) {
      if (value_of(w, smp, members[k]) != w->kept[members[k]]) {
        decide(w, smp, members[k]);
      }
    }
  }
}

void sweep_run(sweep *w, sampler *smp) {
  w->opaque_value = smp->proposed.log_density;
  if (!w->is_opaque) {
    memcpy(w->copy.cells, smp->proposed.point, (size_t)smp->model.size * sizeof(double));
    smp->evaluations++;
    copies_run(&w->copy, 0, ON_ANY);
  }
  for (int t = 0; t < w->sum->terms.n; t++) {
    w->values[t] = tried_term(w, t);
  }
  const bool takes_all = w->n_colours <= w->most_colours;
  const int first = takes_all ? 0 : rng_below(&smp->rng, w->n_colours);
  for (int k = 0; k < (takes_all ? w->n_colours : w->most_colours) && !smp->failed; k++) {
    update_colour(w, smp, (first + k) % w->n_colours);
  }
  for (int i = 0; i < w->integers->n && !w->is_opaque; i++) {
    model_set_integer(&smp->model, &smp->proposed, w->integers->coordinates[i],
                      value_of(w, smp, i));
  }
}
