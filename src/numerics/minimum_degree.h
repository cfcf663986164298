/* An order of a sparse symmetric matrix's variables in which its Cholesky factor stays sparse: each
 * step eliminates a variable with the fewest neighbours left (Tinney and Walker 1967). */
#ifndef TMCMC_NUMERICS_MINIMUM_DEGREE_H
#define TMCMC_NUMERICS_MINIMUM_DEGREE_H

#include "numerics/sparse_cholesky.h"

/* Writes the n variables in order. Once the factorisation would take more than `most_products`, the
 * rest keep the order that they have. */
void minimum_degree_order(int *order, arena *memory, int n, sparse_places places,
                          double most_products);

#endif
