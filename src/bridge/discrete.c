/* Reads the structure of a translated model's integers for R. */
#include <limits.h>

#include "bridge/ffi.h"
#include "discrete/indicators.h"
#include "discrete/summed.h"
#include "discrete/sweep.h"
#include "targets/program.h"

static SEXP structure_of_integers(const spec *s) {
  const model m = model_new(spec_child(s, "model"));
  const integer_list integers = integer_list_new(spec_arena(s), &m);
  const term_sum *sum = integers.n > 0 ? term_sum_new(spec_arena(s), &m, &integers) : NULL;
  if (sum == NULL) {
    return R_NilValue;
  }
  sum = spec_has(s, "sifts") ? term_sum_sift(sum, integers.n, false) : sum;
  int n_colours;
  colour_integers(spec_arena(s), sum, integers.n, &n_colours);
  const forest f =
      forest_new(sum, integers.n, spec_offsets(s, "widths", (size_t)integers.n, INT_MAX));
  const char *names[] = {"is_summed", "colours", "copies", "size", ""};
  SEXP found = PROTECT(Rf_mkNamed(VECSXP, names));
  int *is_summed = LOGICAL(SET_VECTOR_ELT(found, 0, Rf_allocVector(LGLSXP, integers.n)));
  memset(is_summed, 0, (size_t)integers.n * sizeof(int));
  for (int node = 0; node < f.n; node++) {
    is_summed[f.integers[node]] = 1;
  }
  SET_VECTOR_ELT(found, 1, Rf_ScalarInteger(n_colours));
  SET_VECTOR_ELT(found, 2, Rf_ScalarInteger(forest_copies(&f)));
  SET_VECTOR_ELT(found, 3, Rf_ScalarReal(copy_size(sum)));
  UNPROTECT(1);
  return found;
}

/* Returns which of the integers with `widths` above 1 can be summed out, the number of colours, and
 * the number and size of the copies that the sum needs. NULL if the structure cannot be read. */
SEXP ffi_integer_structure(SEXP request) {
  return with_temporary_spec(request, structure_of_integers);
}

static SEXP draw_integers(const spec *s) {
  summed *t = summed_read(s);
  if (t == NULL) {
    spec_refuse("model");
  }
  rng stream, *r = spec_has(s, "rng") ? &stream : NULL;
  if (r != NULL) {
    spec_bind_words(s, "rng", r->word, RNG_WORDS);
  }
  int length;
  const double *points = spec_real_vector(s, "points", &length);
  const int size = model_new(spec_child(s, "model")).size, n = length / size;
  const char *names[] = {"points", "log_densities", "wide_terms", ""};
  SEXP found = PROTECT(Rf_mkNamed(VECSXP, names));
  double *drawn = REAL(SET_VECTOR_ELT(found, 0, Rf_allocMatrix(REALSXP, size, n)));
  double *values = REAL(SET_VECTOR_ELT(found, 1, Rf_allocMatrix(REALSXP, n, 2)));
  double *wide = REAL(SET_VECTOR_ELT(found, 2, Rf_allocMatrix(REALSXP, n, 2)));
  memcpy(drawn, points, (size_t)size * (size_t)n * sizeof(double));
  for (int j = 0; j < n; j++, drawn += size) {
    values[j] = summed_joint_density(t, drawn);
    wide[j] = summed_wide_terms(t, drawn);
    summed_draw(t, r, drawn);
    wide[n + j] = summed_wide_terms(t, drawn);
    values[n + j] = summed_joint_density(t, drawn);
  }
  UNPROTECT(1);
  return found;
}

/* Draws the integers that a summed target sums out, at each of its `points`. Without an `rng` they
 * get likely values. Returns the new `points`, and the `log_densities` that the sum implies and the
 * total of any `wide_terms` that it leaves out, before and after, in two columns. */
SEXP ffi_draw_integers(SEXP request) {
  return with_temporary_spec(request, draw_integers);
}

static SEXP survey_couples(const spec *s) {
  const model m = model_new(spec_child(s, "model"));
  couples *k = couples_new(s, &m);
  state at = state_new(s, &m);
  memcpy(at.position, spec_reals(s, "position", (size_t)m.d), (size_t)m.d * sizeof(double));
  bounds_constrain(m.bounds, at.position, at.point);
  int n;
  const hump *humps = couples_survey(k, &at, &n);
  const char *names[] = {"humps", "colours", ""};
  SEXP found = PROTECT(Rf_mkNamed(VECSXP, names));
  double *column = REAL(SET_VECTOR_ELT(found, 0, Rf_allocMatrix(REALSXP, 3, n)));
  for (int j = 0; j < n; j++, column += 3) {
    column[0] = humps[j].centre;
    column[1] = humps[j].width;
    column[2] = humps[j].log_mass;
  }
  SET_VECTOR_ELT(found, 1, Rf_ScalarInteger(couples_colours(k)));
  UNPROTECT(1);
  return found;
}

/* Measures the couples of discrete/indicators.h at a `position`. Returns the centre, width and log
 * mass of their `humps`, in a column each, and the number of `colours`. */
SEXP ffi_survey_couples(SEXP request) {
  return with_temporary_spec(request, survey_couples);
}

static SEXP work_of_sum(const spec *s) {
  const summed *t = summed_read(s);
  if (t == NULL) {
    spec_refuse("model");
  }
  const model m = model_new(spec_child(s, "model"));
  SEXP work = Rf_allocVector(REALSXP, 2);
  REAL(work)[0] = summed_work(t);
  REAL(work)[1] = program_work(target_as_program(&m.target));
  return work;
}

/* Returns what a summed target costs, and what its model's own target does. */
SEXP ffi_work_of_sum(SEXP request) {
  return with_temporary_spec(request, work_of_sum);
}
