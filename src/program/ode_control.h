/* Chooses the length and the kind of a differential equation's steps. They are explicit until the
 * equation turns stiff, and linearly implicit for as long as it stays so. */
#ifndef TMCMC_PROGRAM_ODE_CONTROL_H
#define TMCMC_PROGRAM_ODE_CONTROL_H

#include "program/ode_step.h"

typedef struct {
  const double *relative, *absolute;     /* the user's tolerances, for each element of the state */
  double relative_share, absolute_share; /* of those, which the steps keep to */
  double *allowed;                       /* the errors that are allowed in the last step */
  step_kind kind;                        /* of the next step */
  double length;
  int votes, patience; /* the steps that spoke for the other kind, and how many it takes */
  bool was_rejected;
} ode_control;

ode_control ode_control_new(const spec *s, int n);

/* Prepares for a first step from a state with this derivative, towards a stop at `span`. */
void ode_control_start(ode_control *c, int n, const double *state, const double *slope,
                       double span);

/* Returns the error that the user's tolerances allow in element j, if it has that size. */
double ode_control_users_error(const ode_control *c, int j, double size);

/* Returns whether the last step was accurate enough, and chooses the next. A step that was
 * `cut_short` to end at a given time says little about how long steps can be. */
bool ode_control_judge(ode_control *c, const ode_system *sys, const ode_step *step, bool cut_short);

#endif
