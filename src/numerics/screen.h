/* Rough diagnostics from one pass over the draws of a variable, for finding the few worst of many.
 * Six bins stand in for the ranks, and batch means for the autocorrelations. */
#ifndef TMCMC_NUMERICS_SCREEN_H
#define TMCMC_NUMERICS_SCREEN_H

typedef struct {
  double rhat, ess; /* NaN if the draws are too few, constant or not all finite */
} screening;

/* `draws` has `rows` iterations of each chain in turn. */
screening screen_draws(const double *draws, int rows, int chains);

#endif
