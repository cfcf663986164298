/* Changes an integer that a term holds fast together with a *partner* in that term. The two
 * exchange their values, as labels with fixed counts need; or each takes a short step; or the
 * partner steps, and the held one follows its *definition*, as in `total == sum(z > 0)`. Each
 * change is as likely as its reverse. */
#ifndef TMCMC_DISCRETE_PAIRS_H
#define TMCMC_DISCRETE_PAIRS_H

#include "discrete/local.h"
#include "numerics/rng.h"

/* A term compares two cells, or one and NO_CELL, whose difference has this slope by an integer
 * whatever the others are. The slope is 0 if there is no such term. */
typedef struct {
  int term, cells[2];
  double slope;
} definition;

typedef struct {
  local_terms *local;
  definition *definitions; /* of each integer */
  integer_change change;
} pair_changes;

pair_changes pair_changes_new(local_terms *l);

/* Draws a new `change`. It names the two integers, but has none if there is nothing to try. */
void draw_pair_change(pair_changes *p, rng *r, int held, int partner);

#endif
