/* Updates the integers given the reals. Integers of one *colour* share no term, so one evaluation
 * tries a new value for all of them, and each is accepted or rejected on its own terms. */
#ifndef TMCMC_DISCRETE_SWEEP_H
#define TMCMC_DISCRETE_SWEEP_H

#include "core/sampler.h"
#include "discrete/copies.h"

typedef struct {
  const integer_list *integers;
  const term_sum *sum;
  bool is_opaque; /* the target is a black box, with one term */
  copies copy;
  int n_colours, most_colours;
  lists colours;
  double *values; /* of the terms, at the values that are kept */
  double opaque_value;
  /* For each integer: its value before its colour's turn; the value that is kept so far; and the
   * mass of all that have been tried, over that of the one that is kept. */
  double *first, *kept, *masses;
  double *log_reach; /* the log of one more than its longest step */
} sweep;

/* `sum` is NULL for a black box. Integers that are `skipped` are never updated. */
sweep sweep_new(const spec *s, const model *m, const integer_list *integers, const term_sum *sum,
                const bool *skipped);

/* Changes the integers of the sampler's proposed state, which must have its log density. That is
 * left out of date. */
void sweep_run(sweep *w, sampler *smp);

/* Returns the log of a reach, after a step that had this chance of being accepted. */
double tuned_reach(double log_reach, double chance, double n_values);

/* Returns each integer's colour, and writes the number of colours. */
int *colour_integers(arena *memory, const term_sum *sum, int n_integers, int *n_colours);

#endif
