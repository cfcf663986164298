/* Checks a translated R function, and runs it. Each chain needs a program of its own. */
#ifndef TMCMC_PROGRAM_PROGRAM_H
#define TMCMC_PROGRAM_PROGRAM_H

#include "core/spec.h"
#include "program/arrays.h"
#include "program/operation.h"

/* The most doubles that a program may work on, and the most instructions that it may have. */
enum { MAX_CELLS = 100000000, MAX_INSTRUCTIONS = 5000000 };

/* Two causes of a deferral reject the point, without asking R: an error that counts as a rejection,
 * and a differential equation that could not be solved. R has them as `rejecting_causes`. */
enum { REJECTED_ERROR = -1, UNSOLVED = -2 };

typedef struct program program;

typedef struct {
  solver *at;
  int n, deepest_used; /* the latter counts the levels of inner programs */
} solver_list;

/* Refuses any program that would read or write out of bounds, or read a result before it exists. */
program *program_new(const spec *s, int inputs, int outputs, const simd *ops);

/* The same for an inner program, which uses solvers of the outermost one. */
program *program_with_solvers(const spec *s, int inputs, int outputs, solver_list *solvers,
                              const simd *ops);

/* The parts of a program as they are stored. */
typedef struct {
  const operation *const *operations;
  const int *code, *addresses;
  const double *constants;
  array_list arrays;
  int n_operations, n_instructions, n_addresses, n_constants, inputs, outputs;
} program_code;

/* Makes a program that shares the solvers of another, and so its thread. It keeps `addresses`. */
program *program_beside(const program *other, arena *memory, const program_code *code);

/* Returns the rest of a program, given some inputs: only the instructions that read others. It
 * shares the whole's cells, and has no true slopes by those inputs. It keeps `held`. */
program *program_given(program *whole, const int *held, int n_held, const spec *s);

/* Returns the program to run at x. That is `p`, unless it is such a rest and the whole ends early.
 * The whole is run first if the held inputs have changed. */
program *program_for_point(program *p, const double *x);

/* Returns a rough measure of the time that a call takes. */
double program_work(const program *p);

int program_cells(const program *p);

/* Returns the outputs, which stay valid until the next call. Returns NULL if the program *defers*:
 * it has reached a stop(), or something else that only R can do. */
const double *program_run(program *p, const double *x);

/* A caller that changes few of the inputs may write them in place, and then run again. */
double *program_inputs(const program *p);
const double *program_run_again(program *p);

/* Returns the number that the translator gave to the cause of the last deferral. */
double program_cause(const program *p);

/* The instructions go from `first` to before `last`, and the last call stopped at `ended`. */
typedef struct {
  int inputs, results, end; /* `results` is the address of the first result */
  const double *cells;
  const instruction *first, *last, *ended;
  const operation *const *operations; /* of each instruction */
} program_run_record;

/* All operands are then in the cells. */
program_run_record program_last_run(const program *p);

/* Makes room for the reverse pass. For set-up on the main thread only. */
void program_prepare_gradient(program *p, const spec *s);

/* Returns the slopes of a weighted sum of the last call's outputs, which stay valid until the next
 * reverse pass. The call must not have deferred. */
const double *program_pull_back(const program *p, const double *weights);

/* Likewise writes the gradient of the first output, and mends any slope that overflows. */
void program_gradient(program *p, double *gradient);

/* Returns a bound on the rounding error in one output of the last call, to first order: each
 * result's last bit times its adjoint. The reverse pass must be prepared, and the call must not
 * have deferred. */
double program_rounding_error(const program *p, int output);

#endif
