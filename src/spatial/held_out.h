/* Likelihoods for cross-validation, with the latent value that a *unit* of counts shares integrated
 * out (Vehtari, Mononen, Tolvanen, Sivula and Winther 2016). A unit is a site or a group. Its value
 * follows its counts so closely that reweighting its draws cannot undo one of them. */
#ifndef TMCMC_SPATIAL_HELD_OUT_H
#define TMCMC_SPATIAL_HELD_OUT_H

#include "spatial/counts.h"

typedef struct {
  const counts *counts;
  const double *fixed;    /* the rest of each count's link */
  int first, end;         /* the unit's counts */
  double mean, precision; /* of its value, given all but those counts */
} count_unit;

/* Writes, for each count of the unit, its log probability given the unit's other counts, less its
 * log probability at the `value`. */
void held_out_gains(const count_unit *unit, double value, double *gains);

#endif
