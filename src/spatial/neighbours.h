/* The nearest-neighbour approximation of a field (Vecchia 1988): each site depends on a few earlier
 * ones alone. The inverse of the covariance's Cholesky factor is then sparse. */
#ifndef TMCMC_SPATIAL_NEIGHBOURS_H
#define TMCMC_SPATIAL_NEIGHBOURS_H

#include "spatial/correlation.h"

enum { MAX_NEIGHBOURS = 60, NEIGHBOUR_LANES = 8 };

/* n places, each with up to m neighbours among the sites. */
typedef struct {
  int n, m;
  const int *index; /* m x n: each place's neighbours in rising order, then unused entries */
  /* The lags among each place's neighbours and, last, itself: a lower triangle by rows. Those of
   * NEIGHBOUR_LANES places are interleaved. An unused neighbour is infinitely far. */
  const double *lags;
  /* NULL, or m x n: how far each neighbour has *faded*. Kriging takes its value for a noisy one, so
   * that a neighbour which is about to be left out has no weight (Rivoirard and Romary 2011). */
  const double *fading;
  double *scratch;
} neighbourhoods;

neighbourhoods neighbourhoods_new(const spec *s, int n_sites);
/* Writes the kriging weights of each place, and the variance that its neighbours explain.
 * `shape.nugget` is that of the neighbours. Returns false if their covariance is singular. */
bool neighbourhoods_krige(const neighbourhoods *near, const correlation_law *law, field_shape shape,
                          double *weights, double *explained);

/* For the neighbourhoods of the sites themselves, in which all neighbours come earlier. */
static inline int count_neighbours(const neighbourhoods *near, int site) {
  return site < near->m ? site : near->m;
}

#endif
