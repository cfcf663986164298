/* Measures a target's conditional standard deviation along an axis of a probe's frame. It looks for
 * the length at which the second difference is about some goal, so the target need not be smooth.
 */
#ifndef TMCMC_CORE_WIDTHS_H
#define TMCMC_CORE_WIDTHS_H

#include "core/probe.h"

/* R keeps these as the columns of a matrix. */
typedef struct {
  double sd;                  /* NaN until it is found */
  double trial;               /* the next length to try */
  double too_short, too_long; /* the nearest lengths that were; at first 0 and Inf */
  double longest;             /* that may be tried */
} width_search;

/* Tries one length, with two evaluations. `value` is the log density at the frame's origin. */
void try_width(width_search *w, probe *p, int axis, double value, double goal);

#endif
