#include "core/audit.h"

#include <string.h>

audit *audit_new(const spec *stage, int size) {
  if (!spec_has(stage, "audit")) {
    return NULL;
  }
  const spec *s = spec_child(stage, "audit");
  audit *a = spec_alloc(s, 1, sizeof(audit));
  a->size = size;
  a->sample_size = spec_int(s, "sample_size", 1, 1000);
  if (spec_has(s, "variables")) {
    a->variables = spec_index(s, "variables", size, &a->n_variables);
  }
  const size_t n_extremes = 2 * ((size_t)a->n_variables + 1);
  a->n_records = SAMPLE_KINDS * a->sample_size + (int)n_extremes;
  a->extremes = spec_alloc(s, n_extremes, sizeof(double));
  for (size_t i = 0; i < n_extremes; i++) {
    a->extremes[i] = i % 2 == 0 ? INFINITY : -INFINITY;
  }
  a->records = spec_alloc(s, (size_t)a->n_records * ((size_t)size + AUDIT_HEADER), sizeof(double));
  a->unread = spec_alloc(s, (size_t)a->n_records, sizeof(bool));
  return a;
}

static void keep(audit *a, int record, const state *at, double level) {
  double *cells = a->records + (size_t)record * ((size_t)a->size + AUDIT_HEADER);
  cells[0] = at->log_density;
  cells[1] = level;
  memcpy(cells + AUDIT_HEADER, at->point, (size_t)a->size * sizeof(double));
  a->unread[record] = true;
}

/* The gaps grow, so a sample spans most of a stage without knowing its length. */
void audit_keep_sample(audit *a, sample_kind kind, const state *at, double level) {
  audit_sample *sample = &a->samples[kind];
  keep(a, (int)kind * a->sample_size + sample->kept++ % a->sample_size, at, level);
  sample->next = 1.5 * sample->seen;
}

static inline void note_extreme(audit *a, int series, double value, const state *at) {
  double *ends = a->extremes + 2 * (size_t)series;
  if (value < ends[0]) {
    ends[0] = value;
    keep(a, SAMPLE_KINDS * a->sample_size + 2 * series, at, at->log_density);
  }
  if (value > ends[1]) {
    ends[1] = value;
    keep(a, SAMPLE_KINDS * a->sample_size + 2 * series + 1, at, at->log_density);
  }
}

void audit_visit(audit *a, const state *at) {
  audit_offer(a, VISITED, at, at->log_density);
  note_extreme(a, 0, at->log_density, at);
  for (int j = 0; j < a->n_variables; j++) {
    note_extreme(a, j + 1, at->point[a->variables[j]], at);
  }
}
