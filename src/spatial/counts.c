#include "spatial/counts.h"

counts read_counts(const spec *s, int n) {
  const double *trials = spec_has(s, "trials") ? spec_reals(s, "trials", (size_t)n) : NULL;
  return (counts){spec_reals(s, "count", (size_t)n), trials, INFINITY, INFINITY};
}

const int *read_runs(const spec *s, const char *name, int n_units, int *n) {
  const int *unit = spec_index(s, name, n_units, n);
  int *first = spec_alloc(s, (size_t)n_units + 1, sizeof(int));
  for (int i = 0; i < *n; i++) {
    if (i > 0 && unit[i] < unit[i - 1]) {
      spec_refuse(name);
    }
    first[unit[i] + 1]++;
  }
  for (int i = 0; i < n_units; i++) {
    first[i + 1] += first[i];
  }
  return first;
}
