/* Warm-up's optimiser: limited-memory BFGS (Nocedal 1980), in the coordinates of a probe's frame.
 *
 * It goes outwards gradually. In no coordinate of the position does it try a point much further
 * from the frame's origin than one that it has accepted, because a target may hang or fail there.
 */
#ifndef TMCMC_CORE_OPTIMISER_H
#define TMCMC_CORE_OPTIMISER_H

#include "core/probe.h"

/* R/search-probe.R reads these numbers. */
typedef enum { CLIMB_UNFINISHED, CLIMB_AT_MAXIMUM, CLIMB_AT_KNOWN_PEAK } climb_end;

typedef struct {
  double sign;      /* -1 minimises the target instead; the Jacobian keeps its sign */
  double tolerance; /* the gain at which a step counts as none */
  double growth;    /* how many times further out than any accepted point a trial may be */
  /* The climb gives up above this value, or beyond these distances from the origin. */
  double highest;
  const double *reach;
  /* The coordinates and values of peaks that are known. A climb ends as soon as it is near one. */
  const double *peaks, *peak_values;
  int n_peaks;
  double peak_widths; /* along any one axis, the furthest that is near */
} climb_goal;

/* Moves `coordinates` uphill, and writes their value. `s` lends the memory. */
climb_end climb(probe *p, const climb_goal *goal, double *coordinates, double *value,
                const spec *s);

#endif
