#include "core/failure.h"

/* A fall of this much in the log density leaves about one draw in 20,000 beyond it. R has it as
 * `negligible_fall`. */
static const double negligible_fall = 10;

/* The edge is found to this share of its distance. */
static const double edge_precision = 1e-3;

/* Enough for an edge that is 1e50 times nearer than the point beyond it. */
enum { MOST_BISECTIONS = 180 };

double value_on_line(void *self, const model *m, double share, state *scratch) {
  const straight_line *line = self;
  const double *from = line->from->position;
  /* No line joins points of different dimensions. */
  if (m->layout.vectors > 0 &&
      layout_length(&m->layout, from) != layout_length(&m->layout, line->to)) {
    return NAN;
  }
  if (share == 0) {
    return line->from->log_density + line->from->log_jacobian;
  }
  for (int i = 0; i < m->d; i++) {
    scratch->position[i] = from[i] + share * (line->to[i] - from[i]);
  }
  model_evaluate(m, scratch);
  return scratch->log_density + scratch->log_jacobian;
}

fall fall_before_failure(way w, const model *m, state *scratch) {
  const double start = w.value_at(w.self, m, 0, scratch);
  double highest = start, at_edge = start, near = 0, far = isfinite(start) ? 1 : 0;
  for (int step = 0; step < MOST_BISECTIONS && far - near > edge_precision * near; step++) {
    const double middle = (near + far) / 2, value = w.value_at(w.self, m, middle, scratch);
    if (value < INFINITY) {
      near = middle;
      at_edge = value;
      highest = fmax(highest, value);
    } else {
      far = middle;
    }
  }
  /* A failure that does not come again, such as a lost connection, says nothing about the point. */
  if (far == 1 && w.value_at(w.self, m, 1, scratch) < INFINITY) {
    return (fall){false, false};
  }
  return (fall){.below_start = start - at_edge > negligible_fall,
                .below_highest = highest - at_edge > negligible_fall};
}
