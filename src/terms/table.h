/* The table of a program's *terms*: its log density as a sum, with the variables that each term
 * reads. Variables that share no term are independent given the rest. See docs/terms.md. */
#ifndef TMCMC_TERMS_TABLE_H
#define TMCMC_TERMS_TABLE_H

#include "terms/listing.h"
#include "terms/lists.h"

/* A term is `factor` times two cells. Only in a complete table may the second read a variable. */
typedef struct {
  int cell, coefficient;
  double factor;
} density_term;

typedef struct {
  listing listing;
  LIST(density_term) terms;
  int first_guard; /* the terms from here on are 0, unless the program may end without a density */
  lists members;   /* the variables of each term */
  lists holders;   /* the terms of each variable */
  bool is_complete;
  /* The terms whose variables would take too long to find one term at a time. Their own lists are
   * empty, and one further list of members, after those of all terms, has the variables of any. */
  int_list pooled;
} term_sum;

/* Both return NULL if the program's structure cannot be read. */

/* Tracks n elements. No term is pooled, a penalty counts as -Inf, and deferrals are left out. */
term_sum *term_sum_tracking(arena *memory, const program *p, const int *elements, int n);

/* Tracks every element. Wherever all its terms are finite, their sum is the program's value. */
term_sum *term_sum_complete(arena *memory, const program *p, int inputs);

#endif
