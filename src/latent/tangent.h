/* Lets a guide see through a solver, or another operation that has slopes but no form in single
 * numbers. Each result is a sum: its *tangent*, which is drawn again at each point of an expansion.
 * The guide so gets the curvature of Gauss and Newton. */
#ifndef TMCMC_LATENT_TANGENT_H
#define TMCMC_LATENT_TANGENT_H

#include "latent/graph.h"

typedef struct tangent {
  const operation *op;
  instruction instruction; /* on `cells` of its own: the operand, and then the result */
  reverse_pass pass;
  double *cells;
  int n_operands, n_results;
  multiple *operands;
  int *nodes; /* of each result, or ONE if no latent variable changes it */
  int first_node;
  int_list places; /* among the operands, of the terms of each node in turn */
} tangent;

/* Writes the results to `out`, unless there are too many. The operation has one operand. */
void add_tangent(graph *g, const simd *ops, const operation *op, const instruction *i,
                 const multiple *operand, multiple *out);

/* Draws it at the values that its operands have now, unless the operation fails there. */
void redraw_tangent(graph *g, const tangent *t);

#endif
