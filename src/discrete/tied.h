/* The moves of integers that cannot move one at a time, from the findings of ties.h. A chain makes
 * them after each iteration of its kernel, whichever that is. */
#ifndef TMCMC_DISCRETE_TIED_H
#define TMCMC_DISCRETE_TIED_H

#include "discrete/junction.h"
#include "discrete/lattice.h"
#include "discrete/pairs.h"

typedef struct {
  local_terms *local;
  double share; /* of the iterations */
  lattice lattice;
  int n_blocks, n_groups;
  lists blocks;
  junction **junctions; /* NULL for a block that has become too large */
  lists held, partners;
  int *group_at; /* of each held integer */
  pair_changes pairs;
  double *log_reach; /* of each integer: the log of one more than its longest step on the lattice */
} tied_moves;

tied_moves *tied_moves_new(const spec *s, const model *m);

/* Draws a change of a held integer and a partner, into `pairs`. */
void tied_draw_pair(tied_moves *t, rng *r);

#endif
