#include "kernels/divergences.h"

#include <float.h>

void divergence_record_init(divergence_record *r, const spec *kernel_spec, const model *m) {
  int numbers;
  spec_real_vector(kernel_spec, "divergent_points", &numbers);
  spec_real(kernel_spec, "divergences", 0, DBL_MAX);
  r->size = m->size;
  r->capacity = numbers / m->size;
  r->points = spec_alloc(kernel_spec, (size_t)numbers + 1, sizeof(double));
  spec_bind(kernel_spec, "divergences", &r->count, 1);
  spec_bind(kernel_spec, "divergent_points", r->points, (size_t)numbers);
  spec_real_vector(kernel_spec, "divergent_iterations", &r->most_iterations);
  r->iterations = spec_alloc(kernel_spec, (size_t)r->most_iterations + 1, sizeof(double));
  spec_bind(kernel_spec, "divergent_iterations", r->iterations, (size_t)r->most_iterations);
}

void note_divergence(divergence_record *r, const sampler *smp) {
  if (r->count < r->capacity) {
    memcpy(r->points + (size_t)r->count * (size_t)r->size, smp->current.point,
           (size_t)r->size * sizeof(double));
  }
  if (r->count < r->most_iterations && smp->iteration != NULL) {
    r->iterations[(int)r->count] = *smp->iteration + 1;
  }
  r->count++;
}
