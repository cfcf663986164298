/* Shows R the table of a program's terms, and the parts that are cut from it. */
#include <math.h>

#include "bridge/ffi.h"
#include "core/model.h"
#include "targets/program.h"
#include "terms/table.h"

static SEXP list_terms(const spec *s) {
  const model m = model_new(spec_child(s, "model"));
  const program *p = target_as_program(&m.target);
  const term_sum *sum = p != NULL ? term_sum_complete(spec_arena(s), p, m.size) : NULL;
  if (sum == NULL) {
    return R_NilValue;
  }
  const int n = sum->terms.n;
  SEXP terms = PROTECT(Rf_allocVector(VECSXP, n + 1));
  for (int t = 0; t <= n; t++) {
    int *elements =
        INTEGER(SET_VECTOR_ELT(terms, t, Rf_allocVector(INTSXP, list_length(sum->members, t))));
    for (int k = 0; k < list_length(sum->members, t); k++) {
      elements[k] = sum->members.items[sum->members.start[t] + k] + 1;
    }
  }
  UNPROTECT(1);
  return terms;
}

/* Returns a list with the elements that each term of a `model` reads, from 1, in no order. The last
 * is for all the pooled terms. Returns NULL if the target has no table. */
SEXP ffi_term_elements(SEXP request) {
  return with_temporary_spec(request, list_terms);
}

static SEXP evaluate_parts(const spec *s) {
  const model m = model_new(spec_child(s, "model"));
  const spec *blocks = spec_child(s, "blocks");
  SEXP found = PROTECT(Rf_allocVector(VECSXP, spec_length(blocks)));
  for (int b = 0; b < spec_length(blocks); b++) {
    int n, length;
    const int *elements = spec_index(spec_item(blocks, b), "elements", m.size, &n);
    const double *x = spec_real_vector(spec_item(blocks, b), "points", &length);
    const target *part = target_of_elements(&m.target, elements, n);
    if (part == &m.target) {
      continue;
    }
    part->type->prepare_gradient(part->self, s);
    double *column =
        REAL(SET_VECTOR_ELT(found, b, Rf_allocMatrix(REALSXP, 2 + m.size, length / m.size)));
    for (int i = 0; i < length / m.size; i++, x += m.size, column += 2 + m.size) {
      column[0] = target_evaluate(part, x);
      column[1] = target_has_deferred(part);
      memset(column + 2, 0, (size_t)m.size * sizeof(double));
      if (isfinite(column[0])) {
        part->type->gradient(part->self, x, column + 2);
      }
    }
  }
  UNPROTECT(1);
  return found;
}

/* Evaluates the part of a `model` for each of its `blocks`, which are lists of `elements` and
 * `points`. Returns for each NULL if its part is the whole, or else a column for each point: the
 * value, whether it has deferred, and the gradient. */
SEXP ffi_evaluate_parts(SEXP request) {
  return with_temporary_spec(request, evaluate_parts);
}
