/* Approximates a log density by b'v - v'Q v / 2, where v holds the latent variables, and b and Q
 * are sums of numbers times weights. */
#ifndef TMCMC_LATENT_QUADRATIC_H
#define TMCMC_LATENT_QUADRATIC_H

#include "latent/model_graph.h"
#include "numerics/sparse_sum.h"

/* In each table, a row is a latent coordinate, or the state that replaces it, and a layer is a
 * weight. The row d stands for the constant 1. */
typedef struct {
  sparse_sum precision; /* Q, on one side of its diagonal */
  sparse_sum shift;     /* b, in column 0 */
  /* A few predictors may have so many variables that they would fill Q, as sum(v) has. Each has a
   * column here instead, with its curvature in the row d. */
  sparse_sum long_predictors;
  /* A *dense* predictor has weights of its own, as a row of a Cholesky factor has, so its square
   * would have too many terms. Each has a column here, and is squared when the guide is used. The
   * row d has its curvature, and the row d + 1 its multiple in b. */
  sparse_sum dense_predictors;
  sparse_sum states; /* a column for the definition of each, in order */
  int_list replaced; /* the coordinate that each state replaces */
  int n_long, n_dense;
  bool is_exact;   /* so it does not depend on the draws */
  bool is_concave; /* as far as the expansion shows, the latent variables have one mode */
} quadratic;

enum { MOST_LONG_PREDICTORS = 8 };

/* Which predictors may stay out of Q's own table: none; the dense ones and a few long ones; or also
 * all the long ones of a regression that has more columns than rows. */
typedef enum { NONE_APART, FEW_APART, WIDE_APART } predictors_apart;

/* The approximation suits the graph's draws. Returns false if it needs more than `most_work` terms
 * for each of the points at which it is made, or more than `most_items` weights and entries. It
 * keeps the share `coupling` of each mixed derivative of a function. At 0, functions cannot make Q
 * indefinite. */
bool quadratic_init(quadratic *q, const model_graph *m, double coupling, predictors_apart apart,
                    double most_work, double most_items);

#endif
