/* Finds a model's *scales*: the few variables that multiply or divide many others, and so set their
 * curvature; and the *local* ones, which are positive and multiply a few. The rest are *latent*. */
#ifndef TMCMC_LATENT_SCALES_H
#define TMCMC_LATENT_SCALES_H

#include "latent/graph.h"

typedef struct {
  int n;               /* the variables, each of which is an input of the graph */
  const int *is_bound; /* whether a constraint ties it to others, so that it cannot be latent */
  const int *block;    /* its block of the start, or 0 if there are no blocks */
  /* 0 if it may not be a local scale, 1 if it may, and 2 if it is also known to be positive */
  const int *may_be_local;
  int most; /* the most scales that are neither bound nor local */
} scale_question;

/* Writes a flag for each variable. Returns false if no scale multiplies the latent variables. */
bool find_scales(const graph *g, int output, const scale_question *q, int *is_scale);

#endif
