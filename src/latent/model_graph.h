/* The graph of a model's log density, with its bounds, and some positions at which to evaluate it.
 */
#ifndef TMCMC_LATENT_MODEL_GRAPH_H
#define TMCMC_LATENT_MODEL_GRAPH_H

#include "core/model.h"
#include "latent/graph.h"

typedef struct {
  model model;
  int n_draws;
  const double *positions; /* a column for each draw */
  double *points;
  graph *graph;
  multiple output;
  const int *is_unmapped; /* for each coordinate, whether its input is its element instead */
} model_graph;

/* Reads a `model`, whose target is a program, and its `positions`. The graph follows the branches
 * taken at the last one, and starts with its values. Returns false if there is no density there, or
 * if the graph is too large.
 *
 * With `is_scale`, a flag for each element, the inputs are the scales' elements and the other
 * variables' coordinates. With NULL it is an outline, whose inputs are all the elements, and only
 * integers are weights. */
bool model_graph_init(model_graph *m, const spec *s, const int *is_scale);

/* Evaluates at one of the draws all nodes that have `uses`, and are not curved. */
void model_graph_move_to(const model_graph *m, int draw, const int *uses);

#endif
