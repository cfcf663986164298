#include "model.h"

#include <limits.h>

model model_new(const spec *s) {
  model m = {.d = spec_int(s, "d", 1, INT_MAX / 2), .ops = simd_find(spec_string(s, "simd"))};
  if (m.ops == NULL) {
    spec_refuse("simd");
  }
  m.bounds = bounds_new(s, m.d);
  m.target = target_new(spec_child(s, "target"), m.d, m.ops);
  return m;
}

site site_new(const spec *s, const model *m) {
  site at = {.position = spec_alloc(s, (size_t)m->d, sizeof(double))};
  at.point = m->bounds != NULL ? spec_alloc(s, (size_t)m->d, sizeof(double)) : at.position;
  return at;
}
