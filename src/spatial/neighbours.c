#include "spatial/neighbours.h"

#include <math.h>
#include <string.h>

#include "numerics/cholesky.h"

enum { MAX_PLACES = 10000000, LANES = NEIGHBOUR_LANES };

/* One number for each of the places that are computed together, so that loops over them
 * vectorise. */
typedef struct {
  double at[LANES];
} lanes;

static int row_start(int row) {
  return row * (row + 1) / 2;
}

neighbourhoods neighbourhoods_new(const spec *s, int n_sites) {
  neighbourhoods near = {.n = spec_int(s, "n", 1, MAX_PLACES),
                         .m = spec_int(s, "m", 1, MAX_NEIGHBOURS)};
  const size_t blocks = ((size_t)near.n + LANES - 1) / LANES, cells = (size_t)row_start(near.m + 1);
  near.index = spec_offsets(s, "index", (size_t)near.n * (size_t)near.m, n_sites);
  near.lags = spec_reals(s, "lags", blocks * cells * LANES);
  near.fading =
      spec_has(s, "fading") ? spec_reals(s, "fading", (size_t)near.n * (size_t)near.m) : NULL;
  near.scratch = spec_alloc(s, cells, sizeof(lanes));
  return near;
}

static inline lanes minus_products(lanes value, const lanes *a, const lanes *b, int n) {
  for (int k = 0; k < n; k++) {
#pragma GCC unroll 8
    for (int lane = 0; lane < LANES; lane++) {
      value.at[lane] -= a[k].at[lane] * b[k].at[lane];
    }
  }
  return value;
}

static inline lanes product(lanes a, lanes b) {
  for (int lane = 0; lane < LANES; lane++) {
    a.at[lane] *= b.at[lane];
  }
  return a;
}

/* Replaces the triangle by its Cholesky factor, but with the inverse of each diagonal entry. The
 * last row has no diagonal. */
static bool factorise(lanes *cells, int m, double nugget) {
  bool regular = true;
  for (int j = 0; j < m; j++) {
    lanes *above = cells + row_start(j);
    const lanes variance = minus_products(above[j], above, above, j);
    for (int lane = 0; lane < LANES; lane++) {
      regular &= variance.at[lane] + nugget >= SMALLEST_PIVOT;
      above[j].at[lane] = 1 / sqrt(fabs(variance.at[lane] + nugget));
    }
    for (int i = j + 1; i <= m; i++) {
      lanes *row = cells + row_start(i);
      row[j] = product(minus_products(row[j], row, above, j), above[j]);
    }
  }
  return regular;
}

/* The noise is in proportion to about what that neighbour alone would leave unexplained, which is
 * far less in a smooth field. */
static void add_fading(const neighbourhoods *near, int degree, double nugget, lanes *cells,
                       int first) {
  const lanes *last = cells + row_start(near->m);
  for (int lane = 0; lane < LANES && first + lane < near->n; lane++) {
    const double *fading = near->fading + (size_t)(first + lane) * (size_t)near->m;
    for (int j = 0; j < near->m; j++) {
      double unexplained = 1;
      for (int power = 0; power <= degree; power++) {
        unexplained *= fabs(1 - last[j].at[lane]);
      }
      cells[row_start(j) + j].at[lane] += fading[j] * (unexplained + nugget);
    }
  }
}

bool neighbourhoods_krige(const neighbourhoods *near, const correlation_law *law, field_shape shape,
                          double *weights, double *explained) {
  const int m = near->m, size = row_start(m + 1) * LANES;
  lanes *cells = (lanes *)near->scratch, *last = cells + row_start(m);
  const double *lags = near->lags;
  for (int first = 0; first < near->n; first += LANES, lags += size) {
    correlation_at_lags(law, near->scratch, lags, shape.alpha, size);
    if (near->fading != NULL) {
      add_fading(near, law->degree, shape.nugget, cells, first);
    }
    if (!factorise(cells, m, shape.nugget)) {
      return false;
    }
    const lanes minus_explained = minus_products((lanes){{0}}, last, last, m);
    for (int j = m - 1; j >= 0; j--) {
      const lanes *row = cells + row_start(j);
      const lanes weight = last[j] = product(last[j], row[j]);
      for (int k = 0; k < j; k++) {
        last[k] = minus_products(last[k], &weight, row + k, 1);
      }
    }
    for (int lane = 0; lane < LANES && first + lane < near->n; lane++) {
      *explained++ = -minus_explained.at[lane];
      for (int j = 0; j < m; j++) {
        *weights++ = last[j].at[lane];
      }
    }
  }
  return true;
}
