/* Evaluates a model for a search that can stop and go on. Each value goes into a log that R keeps.
 * A search that is run again reads the log first, so it gets back to where it was at no cost. */
#ifndef TMCMC_CORE_PROBE_H
#define TMCMC_CORE_PROBE_H

#include "core/gradient.h"

/* R/search-probe.R reads these numbers. */
typedef enum {
  PROBE_RUNNING,
  PROBE_PAUSED,   /* the slice of time is over */
  PROBE_DEFERRED, /* a program has left the next value to R */
  PROBE_FULL      /* the log has no more room */
} probe_status;

typedef struct {
  model model;
  state at;
  double *log; /* NaN where the value is still to come */
  int capacity, used;
  double calls; /* the cost so far, in evaluations of the target */
  /* Slopes come from the target's gradient if it has one, and otherwise from finite differences. */
  bool has_gradient;
  double gradient_calls;
  gradient_space space;
  double *gradient;
  bool may_defer, has_evaluated;
  double deadline;
  probe_status status;
  /* The frame of the search: it moves from `origin` along the axes of `shape`. */
  const double *origin, *shape;
  bool dense;
} probe;

void probe_init(probe *p, const spec *s);

/* Returns the log density of the position in `p->at`, with its Jacobian. It is -Inf where that is
 * not finite, and once the probe has stopped running. */
double probe_value(probe *p);

/* Writes the slope of the log density along each axis of the frame. `value` is that of `position`,
 * and must be finite. A slope that is not finite becomes zero. */
void probe_slopes(probe *p, const double *position, double value, double *slopes);

/* Returns the slope along one axis of the frame, given a gradient. */
double probe_project(const probe *p, const double *gradient, int axis);

/* Adds `length` times one axis of the shape to a position. */
void probe_add_axis(const probe *p, double *position, int axis, double length);

/* Writes the position that has the given coordinates in the frame. */
void probe_place(const probe *p, double *position, const double *coordinates);

#endif
