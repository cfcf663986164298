#include "kernels/leapfrog_memory.h"

#include <float.h>
#include <math.h>
#include <string.h>

static double *bound_array(const spec *s, const char *name, int rows, int columns) {
  const size_t n = (size_t)rows * (size_t)columns;
  /* Check the length first, so that a damaged size cannot ask for all the memory. */
  spec_reals(s, name, n);
  double *values = spec_alloc(s, n, sizeof(double));
  spec_bind(s, name, values, n);
  return values;
}

leapfrog_memory *leapfrog_memory_new(const spec *kernel_spec, int d) {
  if (!spec_has(kernel_spec, "memory")) {
    return NULL;
  }
  const spec *s = spec_child(kernel_spec, "memory");
  leapfrog_memory *m = spec_alloc(s, 1, sizeof(leapfrog_memory));
  *m = (leapfrog_memory){.d = d,
                         .capacity = spec_int(s, "capacity", 1, 100000),
                         .thin = spec_int(s, "thin", 1, 1000000000),
                         .n_times = spec_int(s, "n_times", 1, 100),
                         .interval = spec_real(s, "interval", DBL_MIN, DBL_MAX),
                         .origin = spec_reals(s, "origin", (size_t)d)};
  spec_real(s, "seen", 0, 0x1p53);
  spec_bind(s, "seen", &m->seen, 1);
  m->positions = bound_array(s, "positions", d, m->capacity);
  m->gradients = bound_array(s, "gradients", d, m->capacity);
  m->counts = bound_array(s, "counts", 1, m->n_times);
  m->sums = bound_array(s, "sums", d, m->n_times);
  m->squares = bound_array(s, "squares", d, m->n_times);
  m->jumps = bound_array(s, "jumps", d, m->n_times);
  return m;
}

void remember_start(leapfrog_memory *m, const double *position, const double *gradient) {
  const double column = m->seen++ / m->thin;
  if (column == floor(column)) {
    const size_t at = (size_t)fmod(column, m->capacity) * (size_t)m->d;
    memcpy(m->positions + at, position, (size_t)m->d * sizeof(double));
    memcpy(m->gradients + at, gradient, (size_t)m->d * sizeof(double));
  }
}

void remember_path(leapfrog_memory *m, const double *start, const double *position, double from,
                   double to) {
  for (int t = 0; t < m->n_times && (t + 1) * m->interval <= to; t++) {
    if ((t + 1) * m->interval <= from) {
      continue;
    }
    const size_t first = (size_t)t * (size_t)m->d;
    m->counts[t]++;
    for (int i = 0; i < m->d; i++) {
      const double a = start[i] - m->origin[i], b = position[i] - m->origin[i];
      m->sums[first + (size_t)i] += a + b;
      m->squares[first + (size_t)i] += a * a + b * b;
      m->jumps[first + (size_t)i] += (a - b) * (a - b);
    }
  }
}
