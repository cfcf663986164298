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

/* The neighbours of one place so far. */
typedef struct {
  int *index;
  double *fading;
  int n;
} fading_set;

/* A neighbour at this share of the distance to the nearest site that was left out. It has hardly
 * faded at 0.5, is half faded near 0.85, and is gone at 1. */
static double fading_at(double squared_share) {
  const double fourth = squared_share * squared_share, odds = fourth / (1 - fourth);
  return odds * odds;
}

/* Adds the `count` nearest of the first `size` sites. One that is there already fades as little as
 * either choice allows. */
static void add_nearest(fading_set *set, place from, const place *sites, int size, int count) {
  int nearest[MAX_NEIGHBOURS + 1];
  double squared[MAX_NEIGHBOURS + 1];
  places_nearest(from, sites, size, count + 1, nearest, squared);
  const double edge = size > count ? squared[count] : INFINITY;
  const int most = set->n + count;
  for (int j = 0; j < size && j <= count && set->n < most; j++) {
    const double share = squared_distance(from, sites[nearest[j]]) / edge;
    int at = 0;
    while (at < set->n && set->index[at] != nearest[j] + 1) {
      at++;
    }
    if (share < 1) {
      set->fading[at] = at < set->n ? fmin(set->fading[at], fading_at(share)) : fading_at(share);
      set->index[at] = nearest[j] + 1;
      set->n += at == set->n;
    }
  }
}

/* Gives each of the `places` the nearest `counts` among each of some `sizes` of leading `sites`.
 * Returns two matrices with a column for each place: the `index`, which ends in NA, and `fading`.
 */
static SEXP fading_neighbours(const spec *s) {
  int n_sites, n, levels, m = 0;
  const place *sites = read_places(s, "sites", &n_sites), *places = read_places(s, "places", &n);
  const int *last = spec_index(s, "sizes", n_sites, &levels);
  const int *counts = spec_offsets(s, "counts", (size_t)levels, MAX_NEIGHBOURS + 1);
  for (int level = 0; level < levels; level++) {
    m += counts[level];
  }
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"index", "fading", ""}));
  int *index = INTEGER(SET_VECTOR_ELT(result, 0, Rf_allocMatrix(INTSXP, m, n)));
  double *fading = REAL(SET_VECTOR_ELT(result, 1, Rf_allocMatrix(REALSXP, m, n)));
  for (int i = 0; i < n; i++, index += m, fading += m) {
    fading_set set = {index, fading, 0};
    for (int level = 0; level < levels; level++) {
      add_nearest(&set, places[i], sites, last[level] + 1, counts[level]);
    }
    for (int j = set.n; j < m; j++) {
      index[j] = NA_INTEGER;
      fading[j] = 0;
    }
    R_CheckUserInterrupt();
  }
  UNPROTECT(1);
  return result;
}

SEXP ffi_fading_neighbours(SEXP request) {
  return with_temporary_spec(request, fading_neighbours);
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
