/* The inside of a program, for the files that implement program.h. */
#ifndef TMCMC_PROGRAM_LINKED_H
#define TMCMC_PROGRAM_LINKED_H

#include "program/clearing.h"
#include "program/program.h"

/* How the reverse pass treats one instruction. */
typedef struct {
  reverse_function *run;
  int active, unset;
} reversal;

struct program {
  const simd *ops;
  int inputs, results, end; /* `results` is the address of the first result */
  double *cells;
  array_list arrays;
  solver_list solvers;
  bool has_lent; /* whether operands point to the arrays themselves */
  instruction *first;
  const instruction *last;
  const instruction *ended; /* where the last call ended */
  const operation *deferral;
  const operation **operations; /* of each instruction */
  reversal *reversals;
  clearing clearing;
  reverse_pass pass;
  program *whole; /* NULL unless this is the rest of one, given its `held` inputs */
  const int *held;
  int n_held;
};

/* Ends a program in which no instruction has done so. */
run_function stop_here;

/* Finds the program's `clearing`, and the `unset` of its reversals. */
void plan_clearing(program *p, const spec *s);

#endif
