/* Summarises the draws of one variable. R-hat, the effective sample sizes and the Monte Carlo error
 * are those of Vehtari, Gelman, Simpson, Carpenter and Buerkner (2021), Bayesian Analysis 16,
 * 667-718. */
#ifndef TMCMC_NUMERICS_DIAGNOSTICS_H
#define TMCMC_NUMERICS_DIAGNOSTICS_H

#include <stdint.h>

#include "numerics/arena.h"
#include "numerics/simd.h"

/* The places in a summary. The quantiles follow. */
enum { MEAN, SD, MCSE_MEAN, RHAT, ESS_BULK, ESS_TAIL, FIRST_QUANTILE };

/* A draw's place, with a key that sorts as its value does. */
typedef struct {
  uint64_t key;
  size_t place;
} keyed_draw;

/* Each thread needs one of its own. */
typedef struct {
  const simd *ops;
  int rows, chains, n_probabilities;
  const double *probabilities;
  const double *scores; /* the normal scores of the ranks 1, 1.5, 2 and so on of the split chains */
  keyed_draw *sorted, *spare;
  double *series, *means, *covariances;
} summariser;

/* The number of draws that are left when each chain is split in two halves. */
static inline size_t split_draws(int rows, int chains) {
  return (size_t)(rows > 1 ? rows - rows % 2 : 1) * (size_t)chains;
}

/* Adds the working memory to a summariser that has all its other fields. */
summariser summariser_new(arena *memory, summariser settings);

/* `draws` has a column for each chain, and must be finite. A diagnostic is NaN if the draws are
 * constant or too few. */
void summarise_draws(const summariser *s, const double *draws, double *summary);

#endif
