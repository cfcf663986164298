/* Draws a *block* of integers jointly, given all else. Its integers are summed out in turn. Each
 * has a *clique*: a table of logs over itself and the later integers with which it then shares a
 * term. On a pedigree this is peeling, and on a Markov chain the forward algorithm. An integer with
 * more values than its *width* is drawn from a window of so many, placed at random around it. */
#ifndef TMCMC_DISCRETE_JUNCTION_H
#define TMCMC_DISCRETE_JUNCTION_H

#include "discrete/local.h"
#include "numerics/rng.h"

enum { WIDEST_WINDOW = 1000 };

typedef struct junction junction;

/* Returns NULL if a draw would take more than `most_work`. `numbers` has a zero for each integer,
 * and is only borrowed. */
junction *junction_new(local_terms *l, const int *members, int n, int widest, double most_work,
                       int *numbers);

double junction_work(const junction *j);

/* Fills the tables. Returns false if they have no mass. Without `r`, windows are centred. */
bool junction_sum(junction *j, rng *r);

/* Sets the block's integers to a draw from the tables, and updates their terms. */
void junction_draw(const junction *j, rng *r);

/* Writes for each of the block's integers the log odds of all its other values against its own.
 * Returns whether those are final: no window, and no integer outside the block, ruled a value out.
 */
bool junction_odds(const junction *j, double *log_odds);

/* Takes back a draw. */
void junction_restore(const junction *j);

/* Sums again without the present value of one integer. Returns false if no mass is left. */
bool junction_sum_without(junction *j, int integer);

#endif
