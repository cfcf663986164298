/* Expands a log density to the second order in its *predictors*: the linear nodes that curved ones
 * use. A linear predictor has the same typical value however the model is parameterised, which a
 * non-centred effect has not. Slopes and curvatures keep their weights, so they hold at any scales.
 */
#ifndef TMCMC_LATENT_EXPANSION_H
#define TMCMC_LATENT_EXPANSION_H

#include "latent/forms.h"
#include "numerics/sparse_sum.h"

/* A term of a node's slope, in a linked list. Links count from 1. */
typedef struct {
  term term;
  int next;
} slope_term;

typedef struct {
  form_store *store;
  multiple output;
  int n_nodes;
  const int *uses;
  bool *is_needed; /* whether a curvature depends on the node's own slopes */
  bool *is_predictor;
  bool *is_in_function; /* whether more than one product lies between the node and the output */
  double *spreads;      /* of the predictors over the draws, or 0 */
  form *jets;       /* each node's value, and its slopes by the predictors, at the point in hand */
  int *first_slope; /* the log density's slope by each node */
  LIST(slope_term) slope_terms;
  /* Minus the second derivatives by two predictors. The row is the later, and the layer a weight.
   */
  sparse_sum curvature;
  bool is_quadratic; /* the expansion is exact, wherever it is made */
} expansion;

expansion expansion_new(form_store *store, multiple output);

/* Adds a share of the slopes and curvatures at the values that the predictors and weights have. */
void expand_here(expansion *e, double share);

/* Passes the slopes of all linear nodes back, until they are on inputs and needed nodes. */
void pass_linear_slopes(expansion *e);

#endif
