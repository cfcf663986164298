/* Chooses the integers that are summed out. Two of them are *linked* if they share a term, and the
 * links must make a forest: independent labels have none, and a Markov chain is one path. */
#ifndef TMCMC_DISCRETE_FOREST_H
#define TMCMC_DISCRETE_FOREST_H

#include "discrete/terms.h"

enum { NO_NODE = -1 };

/* The summed integers are its *nodes*, and a parent comes before its children. */
typedef struct {
  int n;
  int *integers, *parents; /* of each node */
  bool *is_odd;            /* whether its depth is */
  int *owners;             /* of each term: the deepest node that it holds, or NO_NODE */
  int width;               /* the most values of any node */
  bool has_links;
} forest;

/* Sums out as many as it can of the integers whose width is above 1. */
forest forest_new(const term_sum *sum, int n_integers, const int *widths);

/* The nodes at even depths all take their first value, or all their second, and so on; and those at
 * odd depths likewise. Each such combination needs a copy of the program. */
static inline int forest_copies(const forest *f) {
  return f->has_links ? f->width * f->width : f->width;
}

/* Returns which of its values a node takes in a copy, from 0. */
static inline int forest_value(const forest *f, int node, int copy) {
  return f->is_odd[node] ? copy / f->width : copy % f->width;
}

#endif
