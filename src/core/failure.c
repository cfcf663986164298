#include "core/failure.h"

/* A fall of this much in the log density leaves about one draw in 20,000 beyond it. */
static const double negligible_fall = 10;

/* The edge is found to this share of its distance. */
static const double edge_precision = 1e-3;

/* Enough for an edge that is 1e50 times nearer than the point beyond it. */
enum { MOST_BISECTIONS = 180 };

bool is_distant_overflow(const model *m, const state *inside, const double *infinite,
                         state *scratch) {
  /* No line joins points of different dimensions. */
  if (m->layout.vectors > 0 &&
      layout_length(&m->layout, inside->position) != layout_length(&m->layout, infinite)) {
    return false;
  }
  double highest = inside->log_density + inside->log_jacobian, at_edge = highest;
  double near = 0, far = 1;
  for (int step = 0; step < MOST_BISECTIONS && far - near > edge_precision * near; step++) {
    const double middle = (near + far) / 2;
    for (int i = 0; i < m->d; i++) {
      scratch->position[i] = inside->position[i] + middle * (infinite[i] - inside->position[i]);
    }
    model_evaluate(m, scratch);
    const double value = scratch->log_density + scratch->log_jacobian;
    if (isfinite(value)) {
      near = middle;
      at_edge = value;
      highest = fmax(highest, value);
    } else {
      far = middle;
    }
  }
  return highest - at_edge > negligible_fall;
}
