/* Runs a program outside the sampling loop. */
#include "program/program.h"

#include <limits.h>
#include <string.h>

#include "bridge/ffi.h"
#include "program/support.h"
#include "terms/entry.h"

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

static SEXP limits_of_inputs(const spec *s) {
  const int d = spec_int(s, "d", 1, INT_MAX), outputs = spec_int(s, "outputs", 1, MAX_CELLS);
  const program *p = program_new(spec_child(s, "program"), d, outputs, spec_simd(s));
  int n_causes;
  const double *open_causes = spec_real_vector(s, "open_causes", &n_causes);
  SEXP limits = PROTECT(Rf_allocMatrix(REALSXP, 2, d));
  program_support(p, s, open_causes, n_causes, REAL(limits));
  UNPROTECT(1);
  return limits;
}

/* Returns a column for each input: its least and its greatest value with density. */
SEXP ffi_program_support(SEXP request) {
  return with_temporary_spec(request, limits_of_inputs);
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

static SEXP string_or_null(const char *text) {
  return text != NULL ? Rf_mkString(text) : R_NilValue;
}

/* Returns an operation's record, as R/translate-records.R describes it, or NULL if there is none.
 */
SEXP ffi_operation_record(SEXP name) {
  const operation *op = TYPEOF(name) == STRSXP && XLENGTH(name) == 1
                            ? operation_find(CHAR(STRING_ELT(name, 0)))
                            : NULL;
  if (op == NULL) {
    return R_NilValue;
  }
  const char *names[] = {"arity",        "mapped",           "folded",    "signs",
                         "multipliers",  "divides",          "quick",     "is_elementwise",
                         "is_reduction", "has_element_kind", "is_frozen", ""};
  SEXP record = PROTECT(Rf_mkNamed(VECSXP, names));
  const entry e = {.op = op, .code = {.n = 1, .operands = {1, 2, 3, 4}}};
  const int n = op->layout == ELEMENTWISE ? entry_count_summands(&e, 0) : 0;
  const summand first = n > 0 ? entry_summand(&e, 0, 0) : (summand){.by = NO_CELL};
  SET_VECTOR_ELT(record, 0, Rf_ScalarInteger(op->arity));
  SET_VECTOR_ELT(record, 1, string_or_null(op->mapped));
  SET_VECTOR_ELT(record, 2, string_or_null(op->folded));
  if (first.by != NO_CELL) {
    SET_VECTOR_ELT(record, 4,
                   copy_reals((const double[]){first.by, first.cell}, first.divides ? 1 : 2));
  } else if (n > 0) {
    double *signs = REAL(SET_VECTOR_ELT(record, 3, Rf_allocVector(REALSXP, n)));
    for (int k = 0; k < n; k++) {
      signs[k] = entry_summand(&e, 0, k).sign;
    }
  }
  SET_VECTOR_ELT(record, 5, Rf_ScalarLogical(first.divides));
  SET_VECTOR_ELT(record, 6,
                 string_or_null(op->kind == QUICK_DENSITY           ? "always"
                                : op->kind == QUICK_DENSITY_OF_DATA ? "of_data"
                                                                    : NULL));
  SET_VECTOR_ELT(record, 7, Rf_ScalarLogical(op->layout == ELEMENTWISE));
  SET_VECTOR_ELT(record, 8, Rf_ScalarLogical(op->layout == REDUCTION || op->layout == SUMMED));
  SET_VECTOR_ELT(record, 9, Rf_ScalarLogical(is_element_kind(op->kind)));
  SET_VECTOR_ELT(record, 10, Rf_ScalarLogical(op->kind == FROZEN || op->kind == FROZEN_RANKING));
  UNPROTECT(1);
  return record;
}
