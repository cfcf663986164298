/* Likelihoods for cross-validation, with a site's own value of the field integrated out (Vehtari,
 * Mononen, Tolvanen, Sivula and Winther 2016). That value follows its counts so closely that
 * reweighting its draws cannot undo one of them. */
#ifndef TMCMC_SPATIAL_HELD_OUT_H
#define TMCMC_SPATIAL_HELD_OUT_H

#include "spatial/target.h"

/* The distribution of the field at one site, given all other sites but none of its counts. */
typedef struct {
  int site;
  double mean, precision;
} site_prior;

/* Writes, for each observation at the site, its log probability given the site's other counts, less
 * its log probability at the field's `value`. It needs the terms of spatial_evaluate(). */
void held_out_gains(const spatial *t, site_prior prior, double value, double *gains);

#endif
