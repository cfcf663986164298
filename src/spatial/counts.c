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

void count_log_likelihoods(const counts *c, const simd *ops, double *out, const double *links,
                           int first, int end, double *scratch) {
  if (c->trials == NULL && c->size == INFINITY) {
    ops->exp(out + first, links + first, end - first);
    for (int i = first; i < end; i++) {
      out[i] = c->count[i] * links[i] - out[i];
    }
    return;
  }
  const double shift = c->trials != NULL ? 0 : c->log_size;
  for (int i = first; i < end; i++) {
    out[i] = -fabs(links[i] - shift);
  }
  ops->exp(scratch + first, out + first, end - first);
  ops->log1p(out + first, scratch + first, end - first);
  for (int i = first; i < end; i++) {
    const double trials = c->trials != NULL ? c->trials[i] : c->count[i] + c->size;
    const bool is_high = links[i] > shift;
    out[i] = (c->count[i] - is_high * trials) * links[i] - trials * (out[i] - is_high * shift);
  }
}
