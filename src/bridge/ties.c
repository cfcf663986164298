/* Reads the ties among a model's integers for R/warmup-ties.R, and the evidence on their other
 * values for R/warmup-integers.R. */
#include "discrete/ties.h"
#include "bridge/ffi.h"
#include "discrete/alternatives.h"

static SEXP copy_integers(int_list values) {
  SEXP copy = Rf_allocVector(INTSXP, values.n);
  for (int k = 0; k < values.n; k++) {
    INTEGER(copy)[k] = values.at[k];
  }
  return copy;
}

/* Adds a list to `found`, whose first two `names` are "ends" and "items". */
static SEXP add_lists(SEXP found, int place, growing_lists all, const char **names) {
  SEXP own = SET_VECTOR_ELT(found, place, Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(own, 0, copy_integers(all.ends));
  SET_VECTOR_ELT(own, 1, copy_integers(all.items));
  return own;
}

/* Loads the request's `point` into the terms, and returns its `rng`. */
static rng start_at_point(const spec *s, local_terms *l) {
  const size_t size = (size_t)l->model->size;
  double *point = memcpy(spec_alloc(s, size, sizeof(double)), spec_reals(s, "point", size),
                         size * sizeof(double));
  local_load(l, point, spec_reals(s, "log_density", 1)[0]);
  rng *r = spec_alloc(s, 1, sizeof(rng));
  spec_bind_words(s, "rng", r->word, RNG_WORDS);
  return *r;
}

static bool has_finite_terms(const local_terms *l) {
  return l->model->ops->all_finite(l->values, l->sum->terms.n);
}

static SEXP find_ties(const spec *s) {
  const model m = model_new(spec_child(s, "model"));
  local_terms *l = local_new(s, &m);
  rng r = start_at_point(s, l);
  if (!has_finite_terms(l)) {
    return R_NilValue;
  }
  const tie_findings f = ties_find(l, &r);
  const char *names[] = {"ties", "blocks", "held", "partners", "has_links", "is_opaque", ""};
  SEXP found = PROTECT(Rf_mkNamed(VECSXP, names));
  SEXP ties = add_lists(found, 0, f.ties,
                        (const char *[]){"ends", "items", "coefficients", "moduli", "is_soft", ""});
  SET_VECTOR_ELT(ties, 2, copy_reals(f.coefficients.at, (size_t)f.coefficients.n));
  SET_VECTOR_ELT(ties, 3, copy_reals(f.moduli.at, (size_t)f.moduli.n));
  SET_VECTOR_ELT(ties, 4, copy_integers(f.is_soft));
  SEXP blocks = add_lists(found, 1, f.blocks, (const char *[]){"ends", "items", "widest", ""});
  SET_VECTOR_ELT(blocks, 2, copy_integers(f.widest));
  add_lists(found, 2, f.held, (const char *[]){"ends", "items", ""});
  add_lists(found, 3, f.partners, (const char *[]){"ends", "items", ""});
  SET_VECTOR_ELT(found, 4, Rf_ScalarLogical(f.has_links));
  SET_VECTOR_ELT(found, 5, Rf_ScalarLogical(l->is_opaque));
  UNPROTECT(1);
  return found;
}

/* Returns the findings of discrete/ties.h, with integers counted from 0. NULL if the terms take the
 * point's density for zero, as they do on a penalty. */
SEXP ffi_find_ties(SEXP request) {
  return with_temporary_spec(request, find_ties);
}

static int *add_flags(SEXP found, int place, int n) {
  return memset(LOGICAL(SET_VECTOR_ELT(found, place, Rf_allocVector(LGLSXP, n))), 0,
                (size_t)n * sizeof(int));
}

/* Marks the integers of each term that has no density at one of the `shaken` points. */
static void find_walled(const spec *s, local_terms *l, int *is_walled) {
  const size_t size = (size_t)l->model->size;
  double *point = spec_alloc(s, size, sizeof(double));
  int length;
  const double *shaken = spec_real_vector(s, "shaken", &length);
  for (size_t first = 0; first + size <= (size_t)length; first += size) {
    local_load(l, memcpy(point, shaken + first, size * sizeof(double)), NAN);
    l->values[0] = l->is_opaque ? local_term(l, 0) : l->values[0];
    for (int term = 0; term < l->sum->terms.n; term++) {
      FOR_EACH_IN(member, l->sum->members, term) {
        is_walled[*member] |= !isfinite(l->values[term]);
      }
    }
  }
}

static SEXP find_alternatives(const spec *s) {
  const model m = model_new(spec_child(s, "model"));
  tied_moves *t = tied_moves_new(spec_child(s, "tied"), &m);
  const int n = t->local->integers->n;
  int n_wanted = 0;
  const int *wanted = spec_has(s, "wanted") ? spec_index(s, "wanted", n, &n_wanted) : NULL;
  const char *names[] = {"log_odds",  "can_rise", "can_fall",  "is_forced",
                         "is_walled", "points",   "is_opaque", ""};
  SEXP found = PROTECT(Rf_mkNamed(VECSXP, names));
  alternatives a = {.enough = spec_reals(s, "enough", 1)[0],
                    .log_odds = REAL(SET_VECTOR_ELT(found, 0, Rf_allocVector(REALSXP, n))),
                    .can_rise = add_flags(found, 1, n),
                    .can_fall = add_flags(found, 2, n),
                    .is_forced = add_flags(found, 3, n),
                    .points = spec_alloc(s, (size_t)n, sizeof(double *))};
  find_walled(s, t->local, add_flags(found, 4, n));
  rng r = start_at_point(s, t->local);
  double *points = REAL(SET_VECTOR_ELT(found, 5, Rf_allocMatrix(REALSXP, m.size, n_wanted)));
  for (int k = 0; k < n_wanted; k++, points += m.size) {
    a.points[wanted[k]] = memcpy(points, t->local->point, (size_t)m.size * sizeof(double));
  }
  alternatives_find(&a, t, &r);
  SET_VECTOR_ELT(found, 6, Rf_ScalarLogical(t->local->is_opaque));
  UNPROTECT(1);
  return found;
}

/* Returns the fields of discrete/alternatives.h, with the `points` of the `wanted` integers, and
 * whether the reals can put a wall in each integer's way. */
SEXP ffi_find_alternatives(SEXP request) {
  return with_temporary_spec(request, find_alternatives);
}
