/* Checks a translated R function, and runs it. Each chain needs a program of its own. */
#ifndef TMCMC_PROGRAM_PROGRAM_H
#define TMCMC_PROGRAM_PROGRAM_H

#include "core/spec.h"
#include "program/operation.h"

/* The most doubles that a program may work on, and the most instructions that it may have. */
enum { MAX_CELLS = 100000000, MAX_INSTRUCTIONS = 5000000 };

typedef struct program program;

/* Refuses any program that would read or write out of bounds, or read a result before it exists. */
program *program_new(const spec *s, int inputs, int outputs, const simd *ops);

/* Returns the outputs, which stay valid until the next call. Returns NULL if the program *defers*:
 * it has reached a stop(), or something else that only R can do. */
const double *program_run(program *p, const double *x);

/* Returns the number that the translator gave to the cause of the last deferral. */
double program_cause(const program *p);

/* The instructions go from `first` to before `last`, and the last call stopped at `ended`. */
typedef struct {
  int inputs, results, end; /* `results` is the address of the first result */
  const double *cells;
  const instruction *first, *last, *ended;
  const operation *const *operations; /* of each instruction */
} program_run_record;

program_run_record program_last_run(const program *p);

/* Makes room for the reverse pass. For set-up on the main thread only. */
void program_prepare_gradient(program *p, const spec *s);

/* Writes the gradient of the first output of the last call, which must not have deferred. */
void program_gradient(program *p, double *gradient);

#endif
