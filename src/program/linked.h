/* The inside of a program, for the files that implement program.h. */
#ifndef TMCMC_PROGRAM_LINKED_H
#define TMCMC_PROGRAM_LINKED_H

#include "program/clearing.h"
#include "program/program.h"
#include "program/strips.h"

/* How the reverse pass treats one instruction. */
typedef struct {
  reverse_function *run;
  int active, unset;
} reversal;

struct program {
  const simd *ops;
  int inputs, results, end; /* `results` is the address of the first result */
  double *cells;
  size_t n_cells; /* with those of the strips, after the end */
  array_list arrays;
  solver_list solvers;
  bool has_lent; /* whether operands point to the arrays themselves */
  instruction *first;
  const instruction *last;
  const instruction *ended; /* where the last call ended */
  const operation *deferral;
  const operation **operations; /* of each instruction */
  stretch_list stretches;
  reversal *reversals;
  clearing clearing;
  reverse_pass pass;
  program *whole; /* NULL unless this is the rest of one, given its `held` inputs */
  const int *held;
  int n_held;
};

/* Ends a program in which no instruction has done so. */
run_function stop_here;

/* Returns a rough measure of the time that an instruction takes. */
double instruction_work(const operation *op, const instruction *i);

/* Returns the bits of the operands that are not wholly among the constants. */
int active_operands(const program *p, const operation *op, instruction own);

void reverse_to_unset(const operation *op, const instruction *i, const reversal *r,
                      reverse_pass pass);

static inline void reverse_instruction(const operation *op, const instruction *i, const reversal *r,
                                       const reverse_pass *pass, bool leaves_unset) {
  if (r->unset != 0 && leaves_unset) {
    reverse_to_unset(op, i, r, *pass);
  } else if (r->run != NULL) {
    r->run(i, r->active, pass);
  }
}

/* Finds the program's `clearing`, and the `unset` of its reversals. */
void plan_clearing(program *p, const spec *s);

#endif
