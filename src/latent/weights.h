/* Writes the weights that a guide uses as a program of the scales, so that it needs no graph. */
#ifndef TMCMC_LATENT_WEIGHTS_H
#define TMCMC_LATENT_WEIGHTS_H

#include "latent/graph.h"
#include "program/builder.h"

/* Its inputs are those of the graph's own program `p` that are flagged in `is_scale`. Its outputs
 * are the n `nodes`. */
builder *weights_program(const graph *g, const program *p, const int *is_scale, const int *nodes,
                         int n);

#endif
