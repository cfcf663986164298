/* A model's integers, and the table of the terms that hold them. docs/integers.md describes the
 * whole. */
#ifndef TMCMC_DISCRETE_TERMS_H
#define TMCMC_DISCRETE_TERMS_H

#include "core/model.h"
#include "terms/table.h"

/* Integers are numbered in the order of their coordinates. */
typedef struct {
  int n;
  int *coordinates, *elements;
  double *lower, *upper;
} integer_list;

integer_list integer_list_new(arena *memory, const model *m);

static inline double count_values(const integer_list *integers, int i) {
  return integers->upper[i] - integers->lower[i] + 1;
}

/* Returns NULL if the model's target is not a program, or if its structure cannot be read. */
term_sum *term_sum_new(arena *memory, const model *m, const integer_list *integers);

/* Returns the structure of a black box: one term, which holds every integer and has no cells. */
term_sum *term_sum_opaque(arena *memory, int n_integers);

/* Returns only the *wide* terms, or only the others. A wide term reads over two integers and no
 * real, as a test that no class is empty does. */
const term_sum *term_sum_sift(const term_sum *sum, int n_integers, bool keeps_wide);

#endif
