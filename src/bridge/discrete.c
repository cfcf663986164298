/* Reads the structure of a translated model's integers for R/kernel-gibbs-tiles.R. */
#include <limits.h>

#include "bridge/ffi.h"
#include "discrete/summed.h"
#include "discrete/sweep.h"

static SEXP structure_of_integers(const spec *s) {
  const model m = model_new(spec_child(s, "model"));
  const integer_list integers = integer_list_new(spec_arena(s), &m);
  const term_sum *sum = integers.n > 0 ? term_sum_new(spec_arena(s), &m, &integers) : NULL;
  if (sum == NULL) {
    return R_NilValue;
  }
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
  const char *names[] = {"points", "log_densities", ""};
  SEXP found = PROTECT(Rf_mkNamed(VECSXP, names));
  double *drawn = REAL(SET_VECTOR_ELT(found, 0, Rf_allocMatrix(REALSXP, size, n)));
  double *values = REAL(SET_VECTOR_ELT(found, 1, Rf_allocMatrix(REALSXP, n, 2)));
  memcpy(drawn, points, (size_t)size * (size_t)n * sizeof(double));
  for (int j = 0; j < n; j++, drawn += size) {
    values[j] = summed_joint_density(t, drawn);
    summed_draw(t, r, drawn);
    values[n + j] = summed_joint_density(t, drawn);
  }
  UNPROTECT(1);
  return found;
}

/* Draws the integers that a summed target sums out, at each of its `points`. Without an `rng` they
 * get likely values. Returns the new `points`, and the `log_densities` that the sum implies before
 * and after, in two columns. */
SEXP ffi_draw_integers(SEXP request) {
  return with_temporary_spec(request, draw_integers);
}
