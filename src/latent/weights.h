/* Writes the weights that a guide uses as a program of the scales, so that it needs no graph. */
#ifndef TMCMC_LATENT_WEIGHTS_H
#define TMCMC_LATENT_WEIGHTS_H

#include "latent/graph.h"
#include "program/builder.h"

/* Its inputs are the graph's inputs of degree WEIGHT, in order. Its outputs are the n `nodes`. */
builder *weights_program(const graph *g, const int *nodes, int n);

#endif
