/* Climbs to a local maximum of the log density by limited-memory BFGS (Nocedal 1980), with slopes
 * from finite differences. It works in the coordinates of a probe's frame. */
#ifndef TMCMC_CORE_CLIMB_H
#define TMCMC_CORE_CLIMB_H

#include "core/probe.h"

/* R/warmup-probe.R reads these numbers. */
typedef enum { CLIMB_UNFINISHED, CLIMB_AT_TOP, CLIMB_AT_KNOWN_PEAK } climb_end;

typedef struct {
  double sign;      /* -1 climbs down the target instead; the Jacobian keeps its sign */
  double tolerance; /* the gain at which a step counts as none */
  /* The coordinates and values of peaks that are known. A climb ends as soon as it is near one. */
  const double *peaks, *peak_values;
  int n_peaks;
} climb_goal;

/* Moves `coordinates` uphill, and writes their value. `s` lends the memory. */
climb_end climb(probe *p, const climb_goal *goal, double *coordinates, double *value,
                const spec *s);

#endif
