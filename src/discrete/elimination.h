/* Sums a product of tables over the values of a forest's nodes, from the leaves to the roots. On a
 * Markov chain this is the forward algorithm. */
#ifndef TMCMC_DISCRETE_ELIMINATION_H
#define TMCMC_DISCRETE_ELIMINATION_H

#include "discrete/forest.h"
#include "numerics/rng.h"

/* Each node has a table, with an entry for each copy of the program. Without links, several nodes
 * may share one, and the arrays below then have a place for each table. */
typedef struct {
  const forest *forest;
  const simd *ops;
  int n;                /* tables */
  const int *tables;    /* of each node */
  const double *counts; /* of each table's nodes */
  double *logs;         /* the tables, which the caller fills in: the sum of each node's terms */
  double *masses;       /* their exponentials, over each table's largest */
  /* For each node and value: the mass of its descendants; its own mass and theirs, at that value of
   * its parent; and its probability. */
  double *below, *messages, *chances;
  double *totals, *scratch;
} elimination;

/* Gives each node a table of its own. */
elimination elimination_new(arena *memory, const forest *f, const simd *ops);

/* Returns the log of the sum. An entry that is not finite has no mass. `logs` is overwritten. */
double eliminate(const elimination *e);

/* These two need a finite sum. The first writes into `logs` the expected count of each entry. The
 * second draws each node's value, counted from 0, by its uniform; without those it takes the
 * likeliest in turn. */
void elimination_weigh(const elimination *e);
void elimination_draw(const elimination *e, const double *uniforms, int *values);

/* Turns fresh uniforms into a draw from those with which elimination_draw() gives some values. */
void elimination_undraw(const elimination *e, const int *values, double *uniforms);

/* Returns the log of the probability with which elimination_draw() gives some values. */
double elimination_log_chance(const elimination *e, const int *values);

#endif
