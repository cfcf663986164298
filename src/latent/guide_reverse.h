/* Takes a gradient back through a guide, to its scales. */
#ifndef TMCMC_LATENT_GUIDE_REVERSE_H
#define TMCMC_LATENT_GUIDE_REVERSE_H

#include "latent/guide.h"

typedef struct {
  double *values, *by_values, *by_shift, *by_factor, *by_weights;
} guide_slopes;

/* The guide may have no long predictors. */
guide_slopes guide_slopes_new(const spec *s, const latent_guide *g);

/* Differentiates the log density plus the log Jacobian of guide_place(). `at` has the position and
 * the point of its last call, which was with these scores, this factor and the last weights.
 * `of_point` has the target's gradient, and gains the slopes by the elements that pass through the
 * guide. */
void guide_reverse(const latent_guide *g, const guide_factor *f, const guide_slopes *room,
                   const state *at, const double *scores, double *of_point, double *by_scores);

#endif
