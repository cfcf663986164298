/* *Folds* the copies of a sum into one program. In each copy the summed integers are constants, so
 * much of it is known in advance, and much else is the same in other rows or other copies. */
#ifndef TMCMC_DISCRETE_FOLD_H
#define TMCMC_DISCRETE_FOLD_H

#include "discrete/forest.h"

/* The program takes a point. Its outputs are the tables of elimination.h, and then the total of the
 * terms that no node owns. Unlinked nodes whose tables are always equal share one. */
typedef struct {
  program *program; /* NULL if there is none */
  int n_tables;
  int *tables;    /* of each node */
  double *counts; /* of each table's nodes */
} folded_sum;

/* Each node must be summed over all its values. */
folded_sum fold_sum(const model *m, const integer_list *integers, const term_sum *sum,
                    const forest *f);

#endif
