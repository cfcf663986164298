/* Weighs a change of a few integers by computing only the terms that hold them, and of each term
 * only the cells that depend on integers. A black box has one term, which is the target itself. */
#ifndef TMCMC_DISCRETE_LOCAL_H
#define TMCMC_DISCRETE_LOCAL_H

#include "discrete/copies.h"

/* Whole steps for some distinct integers. */
typedef struct {
  int n, *integers;
  double *steps;
} integer_change;

/* The instructions that compute a term are those of `order` from `first` to before `last`. Its
 * *work* counts instructions on one number. */
typedef struct {
  int first, last;
  double work;
} term_recipe;

typedef struct {
  arena *memory;
  const model *model;
  const integer_list *integers;
  term_sum *sum;
  bool is_opaque;
  double *point;  /* the integers that are being tried, and the reals */
  double *values; /* of the terms, at the integers that are kept */
  double evaluations;
  double work; /* of the changes so far, as if none had ended early */

  copies copy;
  term_recipe *recipes;
  LIST(instruction) instructions;
  int_list order;
  int *instruction_of; /* for each cell, one more than its place */

  int_list touched; /* the terms of the last change */
  double *tried;    /* their values */
  bool *is_touched;
} local_terms;

/* Reads the flag `is_opaque`. The model must outlive the result. */
local_terms *local_new(const spec *s, const model *m);

/* These make a term ready to be computed, or all terms of some integers. For set-up only. */
void local_prepare_term(local_terms *l, int term);
void local_prepare(local_terms *l, const int *integers, int n);

/* Lists the terms of some integers as `touched`, and returns their work. */
double local_find_terms(local_terms *l, const int *integers, int n);

/* Starts from a point with this log density. A black box changes the point itself. */
void local_load(local_terms *l, double *point, double log_density);

static inline double *local_integer(const local_terms *l, int integer) {
  return l->point + l->integers->elements[integer];
}

static inline bool local_allows(const local_terms *l, int integer, double value) {
  return value >= l->integers->lower[integer] && value <= l->integers->upper[integer];
}

/* Computes a term at the present integers. */
double local_term(local_terms *l, int term);

/* The same, with one of its cells shifted as if that had been computed otherwise. */
double local_shifted_term(local_terms *l, int term, int cell, double shift);

/* Returns the log ratio of densities for a change, which is not made. It is -Inf beyond a bound. */
double local_weigh(local_terms *l, const integer_change *change);

/* Makes the change that was weighed last. */
void local_keep(local_terms *l, const integer_change *change);

#endif
