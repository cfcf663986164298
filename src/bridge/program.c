/* Runs a program outside the sampling loop. */
#include "program/program.h"

#include <limits.h>
#include <string.h>

#include "bridge/ffi.h"

static SEXP run_at_points(const spec *s) {
  const int d = spec_int(s, "d", 1, INT_MAX), outputs = spec_int(s, "outputs", 1, MAX_CELLS);
  program *p = program_new(spec_child(s, "program"), d, outputs, spec_simd(s));
  int values;
  const double *points = spec_real_vector(s, "points", &values);
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, outputs + 1, values / d));
  double *column = REAL(result);
  for (int i = 0; i < values / d; i++, points += d, column += outputs + 1) {
    const double *out = program_run(p, points);
    column[0] = out != NULL ? NA_REAL : program_cause(p);
    for (int j = 0; j < outputs; j++) {
      column[j + 1] = out != NULL ? out[j] : NA_REAL;
    }
    if (i % 64 == 63) {
      R_CheckUserInterrupt();
    }
  }
  UNPROTECT(1);
  return result;
}

/* Returns a column for each point: the cause of a deferral, or NA, and then the outputs. */
SEXP ffi_program_run(SEXP request) {
  return with_temporary_spec(request, run_at_points);
}

static SEXP trace_at_point(const spec *s) {
  const int d = spec_int(s, "d", 1, INT_MAX), outputs = spec_int(s, "outputs", 1, MAX_CELLS);
  program *p = program_new(spec_child(s, "program"), d, outputs, spec_simd(s));
  const bool has_deferred = program_run(p, spec_reals(s, "point", (size_t)d)) == NULL;
  const program_run_record run = program_last_run(p);
  const bool has_ended = run.ended != run.last;
  double error = NA_REAL;
  if (spec_has(s, "bounded") && has_ended && !has_deferred) {
    program_prepare_gradient(p, s);
    error = program_rounding_error(p, spec_int(s, "bounded", 1, outputs) - 1);
  }
  const R_xlen_t n = has_ended ? run.ended->out - run.cells - run.results : 0;
  SEXP results = Rf_allocVector(REALSXP, 1 + n);
  REAL(results)[0] = error;
  memcpy(REAL(results) + 1, run.cells + run.results, (size_t)n * sizeof(double));
  return results;
}

/* Returns program_rounding_error() for the output that is `bounded`, or NA, and then the results of
 * the instructions that ran. */
SEXP ffi_program_trace(SEXP request) {
  return with_temporary_spec(request, trace_at_point);
}

static SEXP lengths_of_instructions(const spec *s) {
  int ints, n_operations;
  const int *code = spec_integers(s, "code", &ints);
  const char **names = spec_strings(s, "operations", &n_operations);
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, MAX_OPERANDS + 2, ints / INSTRUCTION_INTS));
  for (double *column = REAL(result); column < REAL(result) + XLENGTH(result);
       column += MAX_OPERANDS + 2, code += INSTRUCTION_INTS) {
    encoded_instruction own;
    memcpy(&own, code, sizeof own);
    const operation *op = own.operation >= 0 && own.operation < n_operations
                              ? operation_find(names[own.operation])
                              : NULL;
    if (op == NULL) {
      spec_refuse("code");
    }
    column[MAX_OPERANDS] = operation_lengths(op, &own, column);
    column[MAX_OPERANDS + 1] = op->layout == ELEMENTWISE;
    for (int j = op->arity; j < MAX_OPERANDS; j++) {
      column[j] = 0;
    }
  }
  UNPROTECT(1);
  return result;
}

/* Returns a column for each instruction: the lengths of its four operands, which are 0 for those
 * that it lacks, and of its result, and then whether it works element by element. */
SEXP ffi_instruction_lengths(SEXP program) {
  return with_temporary_spec(program, lengths_of_instructions);
}

/* Returns the names of all operations, so that a test can check that it has covered them. */
SEXP ffi_operation_names(void) {
  int n = 0;
  while (operation_at(n) != NULL) {
    n++;
  }
  SEXP names = PROTECT(Rf_allocVector(STRSXP, n));
  for (int i = 0; i < n; i++) {
    SET_STRING_ELT(names, i, Rf_mkChar(operation_at(i)->name));
  }
  UNPROTECT(1);
  return names;
}
