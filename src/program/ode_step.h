/* Single steps of a differential equation, forwards and in reverse. Its derivative is an inner
 * program whose arguments are the time and the state. */
#ifndef TMCMC_PROGRAM_ODE_STEP_H
#define TMCMC_PROGRAM_ODE_STEP_H

#include "program/solver.h"

enum { MOST_STAGES = 6 };

typedef enum { EULER, CLASSICAL, DORMAND_PRINCE, RODAS } step_kind;

/* All that the reverse pass needs of one step. */
typedef struct {
  step_kind kind;
  double time, length;
  double earliest, latest; /* the derivative sees no time outside these */
  double *start, *stages;  /* a state, and MOST_STAGES vectors of its length */
} ode_step;

typedef struct {
  inner_function *f;
  const simd *ops;
  int n;
  double *end, *error;        /* of the last step */
  double *slope_at_end;       /* of the last Dormand-Prince step, which begins the next */
  double *last_stage;         /* the state at which that step made its last stage */
  double *jacobian, *by_time; /* at the start of the last RODAS step */
  double *factors, *pivots;
  double *weights, *total, *stage_adjoints;
} ode_system;

ode_system ode_system_new(const spec *s, problem p);

/* Writes the derivative, which is NaN if the program defers. */
void ode_derivative(const ode_system *sys, double time, const double *state, double *slope);

/* Fills in the step's stages, and writes its end and its error. For an explicit step, the first
 * stage must hold the derivative at its start already. */
void ode_advance(const ode_system *sys, const ode_step *step);

/* Turns the adjoints of a step's end into those of its start, and adds to the captured values'. */
void ode_step_back(const ode_system *sys, const ode_step *step, double *adjoints);

static inline double step_time(const ode_step *step, double share) {
  const double time = step->time + share * step->length;
  return time < step->earliest ? step->earliest : time > step->latest ? step->latest : time;
}

#endif
