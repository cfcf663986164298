#include "core/recorder.h"

#include <limits.h>

void recorder_init(recorder *r, const spec *stage, const model *m, double iteration,
                   double n_iter) {
  r->thin = INT64_MAX;
  if (!spec_has(stage, "recorder")) {
    return;
  }
  const spec *recorder_spec = spec_child(stage, "recorder");
  r->thin = (int64_t)spec_real(recorder_spec, "thin", 1, 0x1p53);
  const int64_t kept = (int64_t)iteration / r->thin;
  r->skipped = (int64_t)spec_real(recorder_spec, "skipped", 0, (double)kept);
  r->positions = spec_flag(recorder_spec, "positions");
  r->keep = spec_index(recorder_spec, "keep", r->positions ? m->d : m->size, &r->n_keep);
  r->n_extras = r->positions ? 0 : m->target.n_extras;
  int n_derived = 0;
  r->derived = derived_new(stage, m, &n_derived);
  const int n_chains = spec_int(recorder_spec, "n_chains", 1, INT_MAX);
  const size_t rows = (size_t)((int64_t)n_iter / r->thin - r->skipped);
  const size_t columns = (size_t)r->n_keep + (size_t)r->n_extras + (size_t)n_derived;
  if ((double)rows * n_chains * (double)columns > 0x1p53) {
    spec_refuse("draws");
  }
  const size_t offset = rows * (size_t)(spec_int(stage, "chain_index", 1, n_chains) - 1);
  r->stride = rows * (size_t)n_chains;
  r->values = spec_output(recorder_spec, "draws", r->stride * columns) + offset;
  r->log_density = spec_output(recorder_spec, "log_density", r->stride) + offset;
}

bool recorder_write(const recorder *r, const model *m, const state *at, size_t row) {
  const double *values = r->positions ? at->position : at->point;
  double *cell = r->values + row;
  for (int j = 0; j < r->n_keep; j++) {
    cell[(size_t)j * r->stride] = values[r->keep[j]];
  }
  r->log_density[row] = at->log_density + (r->positions ? at->log_jacobian : 0);
  if (m->layout.vectors > 0) {
    const int length = layout_length(&m->layout, at->position);
    for (int j = 0; j < r->n_keep; j++) {
      if (r->keep[j] % m->layout.longest >= length) {
        cell[(size_t)j * r->stride] = m->layout.missing;
      }
    }
  }
  cell += (size_t)r->n_keep * r->stride;
  for (int j = 0; j < r->n_extras; j++, cell += r->stride) {
    *cell = at->extras[j];
  }
  return r->derived == NULL || derived_write(r->derived, at->point, cell, r->stride);
}
