/* Looks for other values of each integer at one point, with every move that a chain has. That is
 * the evidence from which R/warmup-integers.R tells certain integers from stuck ones. */
#ifndef TMCMC_DISCRETE_ALTERNATIVES_H
#define TMCMC_DISCRETE_ALTERNATIVES_H

#include "discrete/tied.h"

typedef struct {
  double enough; /* log odds at which the search for one integer ends */
  /* For each integer: the log odds of the likeliest change that moves it, or NaN if there was no
   * time to look; whether its bounds and its own terms let it rise, and fall; and whether a block
   * rules out all its other values. */
  double *log_odds;
  int *can_rise, *can_fall, *is_forced;
  /* For each integer, NULL or room for the point after that change. */
  double **points;
} alternatives;

/* Reads the point that the terms have loaded. */
void alternatives_find(alternatives *a, tied_moves *t, rng *r);

#endif
