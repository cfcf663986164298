/* A *solver* is a numerical method that calls an *inner program* as often as it needs, as for a
 * differential equation, an integral or a root. Those for sparse matrices have none. The operation
 * `solve` runs one.
 *
 * Its operand holds whether the result is needed, the values that the method is *given*, and those
 * that the inner program has *captured* from the outer one. Its result is a status, and then the
 * method's values. The inner program's inputs are the method's arguments, and then the captured
 * values. */
#ifndef TMCMC_PROGRAM_SOLVER_H
#define TMCMC_PROGRAM_SOLVER_H

#include "core/threads.h"
#include "program/program.h"

typedef struct {
  program *program;
  int n_arguments, n_captured;
  double work;         /* of one call, for allow_interrupt() */
  double *arguments;   /* the method writes these before each call */
  double *by_captured; /* adjoints */
  double cause;        /* of the last deferral */
} inner_function;

/* Returns the outputs, or NULL if the program defers. */
static inline const double *inner_call(inner_function *f) {
  const double *outputs = program_run_again(f->program);
  f->cause = outputs != NULL ? f->cause : program_cause(f->program);
  return outputs;
}

/* Differentiates a weighted sum of the last call's outputs. Adds its slopes by the captured values
 * to their adjoints, and returns those by the arguments. */
static inline const double *inner_pull_back(const inner_function *f, const double *weights) {
  const double *slopes = program_pull_back(f->program, weights);
  for (int j = 0; j < f->n_captured; j++) {
    f->by_captured[j] += slopes[f->n_arguments + j];
  }
  return slopes;
}

/* What a method must solve. R's own method is only so accurate. To learn what difference that can
 * make, a check asks for errors of that size on purpose, with a `disturbance` above 0. */
typedef struct {
  inner_function *f;
  int n_outputs, n_given, n_values, disturbance;
  const simd *ops;
} problem;

/* Returns the multiple of its tolerance by which to disturb a value that is moving in some
 * direction. The first pair of disturbances moves all values alike, and the second each in its
 * direction. The others are erratic, since even errors may cancel. The two of a pair are opposite.
 */
double disturbance_of(int disturbance, double value, double direction);

typedef struct {
  const char *name;
  bool has_inner_program;
  /* Refuses a problem whose sizes do not fit. */
  void *(*create)(const spec *s, problem p);
  /* Returns 0, or else a cause of deferral. */
  double (*solve)(void *self, const double *given, double *values);
  /* Passes the values' adjoints `g` on to the captured values, and to those of the given ones in
   * `to`. The last call of `solve` was for these values, and succeeded. */
  void (*pull_back)(void *self, const double *given, const double *values, const double *g,
                    double *to);
} method_type;

extern const method_type ode_method, integral_method, root_method, sparse_cholesky_method,
    sparse_triangle_method;

/* Reads a program's field `solvers`, if it has one. Each may use those before it. */
solver_list solvers_new(const spec *s, const simd *ops);

/* Returns the solver of a `solve`, and refuses one that does not exist or fit. */
solver *solver_of(solver_list *known, const encoded_instruction *code);

#endif
