/* Finds the integers that cannot move one at a time, and so which moves they need. It tries changes
 * at one point, so it does not matter how a constraint is spelled. What it finds decides only how
 * fast a chain mixes: each move is exact for any target. */
#ifndef TMCMC_DISCRETE_TIES_H
#define TMCMC_DISCRETE_TIES_H

#include "discrete/local.h"
#include "numerics/rng.h"

typedef struct {
  bool has_links; /* some term holds several integers */
  /* Linear ties, for lattice.h. */
  growing_lists ties;
  LIST(double) coefficients, moduli;
  int_list is_soft;
  /* Blocks that are drawn jointly, for junction.h. */
  growing_lists blocks;
  int_list widest;
  /* For each other term that needs it: the integers that it *holds*, by ruling out a step of one to
   * either side; and all its integers, any of which may move with such a one. */
  growing_lists held, partners;
} tie_findings;

/* Reads the point that the terms have loaded. */
tie_findings ties_find(local_terms *l, rng *r);

#endif
