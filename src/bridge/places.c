/* Distances, orders and neighbours among places, which R gives as the columns of a 3 x n matrix. */
#include "spatial/places.h"

#include <float.h>
#include <math.h>

#include "bridge/ffi.h"
#include "spatial/neighbours.h"

static const place *read_places(const spec *s, const char *name, int *n) {
  const double *values = spec_real_vector(s, name, n);
  *n /= 3;
  return (const place *)values;
}

/* Returns the least and the greatest distance among the `sites`. */
static SEXP distance_range(const spec *s) {
  int n;
  const place *sites = read_places(s, "sites", &n);
  double range[2] = {INFINITY, 0};
  for (int i = 1; i < n; i++) {
    places_widen_range(range, sites[i], sites, i);
    R_CheckUserInterrupt();
  }
  return copy_reals((double[]){sqrt(range[0]), sqrt(range[1])}, 2);
}

/* Returns an order of the `sites` from the `first`, in which each is the farthest from all before
 * it. */
static SEXP coarse_to_fine(const spec *s) {
  int n;
  const place *sites = read_places(s, "sites", &n);
  int latest = spec_int(s, "first", 1, n) - 1;
  const double unit = spec_real(s, "unit", DBL_TRUE_MIN, DBL_MAX);
  double *squared = spec_alloc(s, 2 * (size_t)n, sizeof(double));
  for (int i = 0; i < n; i++) {
    squared[i] = INFINITY;
  }
  SEXP order = PROTECT(Rf_allocVector(INTSXP, n));
  for (int i = 0; i < n; i++) {
    INTEGER(order)[i] = latest + 1;
    latest = places_farthest(sites, n, latest, unit, squared, squared + n);
    R_CheckUserInterrupt();
  }
  UNPROTECT(1);
  return order;
}

/* Returns an m x n matrix: the nearest `sites` to each of the `places`, or NA where there are too
 * few. If `earlier` is set, the places are the sites, and each looks only at those before it. */
static SEXP nearest(const spec *s) {
  int n_sites, n;
  const place *sites = read_places(s, "sites", &n_sites), *places = read_places(s, "places", &n);
  const int m = spec_int(s, "m", 1, MAX_NEIGHBOURS);
  const bool earlier = spec_flag(s, "earlier");
  double squared[MAX_NEIGHBOURS];
  SEXP result = PROTECT(Rf_allocMatrix(INTSXP, m, n));
  int *column = INTEGER(result);
  for (int i = 0; i < n; i++, column += m) {
    const int candidates = earlier && i < n_sites ? i : n_sites;
    places_nearest(places[i], sites, candidates, m, column, squared);
    for (int j = 0; j < m; j++) {
      column[j] = j < candidates ? column[j] + 1 : NA_INTEGER;
    }
    R_CheckUserInterrupt();
  }
  UNPROTECT(1);
  return result;
}

SEXP ffi_distance_range(SEXP request) {
  return with_temporary_spec(request, distance_range);
}

SEXP ffi_coarse_to_fine(SEXP request) {
  return with_temporary_spec(request, coarse_to_fine);
}

SEXP ffi_nearest(SEXP request) {
  return with_temporary_spec(request, nearest);
}
