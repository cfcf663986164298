/* A target with some of its integers summed out. The values of each integer are shared among
 * *tiles*, and the sum is over the tile that its value is in. A tile has `width` values that are a
 * `stride` apart. So a label with one tile is summed out wholly, a count with no bound is summed
 * over its likely values or every tenth of them, and a width of 1 holds an integer as it is. */
#ifndef TMCMC_DISCRETE_SUMMED_H
#define TMCMC_DISCRETE_SUMMED_H

#include "discrete/forest.h"
#include "numerics/rng.h"

typedef struct summed summed;

/* Reads the `widths` and `strides`, and the `origins` at which a tile begins. If the spec `folds`,
 * its copies become one program where they can; see fold.h. If it `sifts`, the sum leaves out the
 * wide terms of terms.h. The other arguments must outlive the result. */
summed *summed_new(const spec *s, const model *m, const integer_list *integers,
                   const term_sum *sum);

/* Reads the `model` as well. Returns NULL if its structure cannot be read. */
summed *summed_read(const spec *s);

target summed_as_target(summed *t);

/* Returns the least value that is summed together with a value of an integer. */
double summed_tile(const summed *t, int integer, double value);

/* Returns what an evaluation costs, in the units of program_work(). */
double summed_work(const summed *t);

/* Returns whether each integer is summed over all its values. */
const bool *summed_covered(const summed *t);

/* If the sum leaves out wide terms, this replaces a point's integers by the uniforms from which
 * they are drawn, and returns true. The target then adds the wide terms at the draw that those
 * uniforms give, and summed_draw() makes that draw. So any kernel of the reals stays exact. */
bool summed_hold_uniforms(summed *t, rng *r, const double *point);

/* Draws the summed integers of a point from their tiles, given the rest. Without `r` they get
 * likely values. Returns false if the point's sum is zero. */
bool summed_draw(summed *t, rng *r, double *point);

/* Returns the log of the probability with which summed_draw() gives a point's integers. */
double summed_log_chance(summed *t, const double *point);

/* Returns the total of the terms that the sum leaves out. */
double summed_wide_terms(const summed *t, const double *point);

/* Returns the log of the sum times that chance and any wide terms, which must be the target's own
 * log density. */
double summed_joint_density(summed *t, const double *point);

#endif
