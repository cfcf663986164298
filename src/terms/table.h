/* A log density as a sum of *terms*, each of which holds as few variables as can be found.
 * Variables that share no term are independent given the rest. */
#ifndef TMCMC_TERMS_TABLE_H
#define TMCMC_TERMS_TABLE_H

#include "terms/listing.h"
#include "terms/lists.h"

/* A term is `factor` times two cells, the second of which depends on no variable. */
typedef struct {
  int cell, coefficient;
  double factor;
} density_term;

typedef struct {
  listing listing;
  LIST(density_term) terms;
  lists members; /* the variables of each term */
  lists holders; /* the terms of each variable */
} term_sum;

/* Tracks n elements. Returns NULL if the program's structure cannot be read. */
term_sum *term_sum_tracking(arena *memory, const program *p, const int *elements, int n);

#endif
