/* The *stops* of a differential equation are the times that no step passes over: those at which the
 * state is wanted, and the *switches*, at which the derivative may jump or have a kink. A switch is
 * an input or a constant with which the derivative's program compares the time. */
#ifndef TMCMC_PROGRAM_ODE_STOPS_H
#define TMCMC_PROGRAM_ODE_STOPS_H

#include "numerics/list.h"
#include "program/solver.h"

enum { NO_OUTPUT = -1 };

typedef struct {
  double time;
  int output;   /* the place among the given times, or NO_OUTPUT */
  int captured; /* for a switch, its place among the captured values, or -1 if it is a constant */
} ode_stop;

typedef struct {
  const inner_function *f;
  int n, n_times;
  ode_stop *at;
  int_list switches; /* addresses, in the order of their last values */
} ode_stops;

ode_stops ode_stops_new(const spec *s, const inner_function *f, int n_times, bool with_switches);

/* Puts the stops in order, from the first time to the last. Returns false if the times fall. */
bool ode_stops_arrange(ode_stops *stops, const double *times);

#endif
