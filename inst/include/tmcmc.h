/* The contract for a compiled log density given to tmcmc::target_native().
 * Add `LinkingTo: tmcmc` to DESCRIPTION to include this file; there is nothing to link. */
#ifndef TMCMC_H
#define TMCMC_H

#include <stddef.h>
#include <string.h>

#ifdef __cplusplus
extern "C" {
#endif

/* One element of the `data` list. Either `real` or `integer` is NULL. Matrices are column-major. */
typedef struct {
  const char *name;
  const double *real;
  const int *integer;
  int length;
} tmcmc_array;

/* The whole `data` list, in the order it was given. */
typedef struct {
  const tmcmc_array *arrays;
  int length;
} tmcmc_list;

/* Returns the log density, up to a constant, at x[0], ..., x[d - 1]; -INFINITY outside the support.
 *
 * The function must not keep its pointers or write through them. Unless the target is declared
 * with `thread_safe = FALSE`, several threads may run it at once, so it must not write to static
 * variables or call R. That includes Rmath's dpois(), lgammafn() and their kin, which can warn. */
typedef double tmcmc_log_density(const double *x, int d, const tmcmc_list *data);

/* Returns the element called `name`, or NULL if there is none. Indexing `arrays` is faster. */
static inline const tmcmc_array *tmcmc_find(const tmcmc_list *data, const char *name) {
  for (int i = 0; i < data->length; i++) {
    if (strcmp(data->arrays[i].name, name) == 0) {
      return &data->arrays[i];
    }
  }
  return NULL;
}

#ifdef __cplusplus
}
#endif

#endif
