#include "core/gradient.h"

gradient_space gradient_space_new(const spec *s, const model *m) {
  const target_type *type = m->target.type;
  return (gradient_space){.is_exact = type->prepare_gradient != NULL &&
                                      type->prepare_gradient(m->target.self, s),
                          .of_point = spec_alloc(s, (size_t)m->size, sizeof(double)),
                          .shifted = state_new(s, m)};
}

static void find_differences(state *shifted, const model *m, const tempering *t, const state *at,
                             double *gradient) {
  for (int i = 0; i < m->d; i++) {
    const double h = 1e-7 * fmax(fabs(at->position[i]), 0.1);
    memcpy(shifted->position, at->position, (size_t)m->d * sizeof(double));
    shifted->position[i] += h;
    model_evaluate(m, shifted);
    const double slope = tempered_log_ratio(t, m, shifted, at) / h;
    gradient[i] = isfinite(slope) ? slope : 0;
  }
}

void gradient_at(gradient_space *space, const model *m, const tempering *t, const state *at,
                 double *gradient) {
  if (!space->is_exact) {
    find_differences(&space->shifted, m, t, at, gradient);
    return;
  }
  double *of_point = m->bounds != NULL ? space->of_point : gradient;
  m->target.type->gradient(m->target.self, at->point, of_point);
  for (int j = 0; t != NULL && j < m->size; j++) {
    const double reference = (t->centre[j] - at->point[j]) * t->weight[j] * t->weight[j];
    of_point[j] = t->beta * of_point[j] + (1 - t->beta) * reference;
  }
  if (m->bounds != NULL) {
    bounds_pull_back(m->bounds, at->position, at->point, of_point, gradient);
  }
}
