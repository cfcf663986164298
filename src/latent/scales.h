/* Finds a model's *scales*: the few variables that multiply or divide many others, and so set their
 * curvature. The rest are *latent*. */
#ifndef TMCMC_LATENT_SCALES_H
#define TMCMC_LATENT_SCALES_H

#include "latent/graph.h"

typedef struct {
  int n;               /* the variables, each of which is an input of the graph */
  const int *is_bound; /* whether a constraint ties it to others, so that it cannot be latent */
  const int *block;    /* its block of the start, or 0 if there are no blocks */
  int most;            /* the most scales that are not so bound */
} scale_question;

/* Writes a flag for each variable. Returns false if no scale multiplies the latent variables. */
bool find_scales(const graph *g, int output, const scale_question *q, int *is_scale);

#endif
