/* Keeps the factorisation of a large matrix of weights whole, as for a Gaussian process. In single
 * numbers it would take n^3 nodes. Its elements are weights that the program itself computes. */
#ifndef TMCMC_LATENT_WHOLE_MATRIX_H
#define TMCMC_LATENT_WHOLE_MATRIX_H

#include "latent/graph.h"
#include "program/builder.h"

/* The result of an instruction; or for a triangular solve, the inverse of its matrix. */
typedef struct whole_matrix {
  const instruction *source;
  const operation *op;
  int length;
  multiple *elements;
  double *inverse; /* NULL for a result */
} whole_matrix;

/* Returns the elements. `operand` has those of the instruction's own matrix. */
const multiple *keep_matrix_whole(graph *g, const simd *ops, const operation *op,
                                  const instruction *i, const multiple *operand);

/* Returns what they add to the cost of a gradient, as graph_latent_size() counts it. */
double whole_matrices_size(const graph *g);

/* Takes the elements' values from the program's last run. */
void update_whole_matrices(graph *g, const simd *ops);

/* Adds to a builder what the program does to find the matrices, and writes the address of each of
 * their nodes. `is_scale` flags the program's inputs that are the builder's too. */
void write_whole_matrices(const graph *g, const program *p, const int *is_scale, builder *b,
                          int *node_addresses);

#endif
