/* A target of the scales alone: the model's density at the guide's mean, times the guide's volume.
 * This Laplace approximation has no funnel, so the first guess can climb it. */
#include "latent/guide.h"

typedef struct {
  model model;
  latent_guide guide;
  guide_factor factor;
  state at;
  const double *zeros, *integers; /* the latter are their coordinates, which stay */
} laplace;

static void *create(const spec *s, int d, const simd *ops) {
  (void)ops;
  laplace *t = spec_alloc(s, 1, sizeof(laplace));
  t->model = model_new(spec_child(s, "model"));
  t->guide = latent_guide_new(spec_child(s, "guide"), &t->model);
  if (t->guide.n_scales - t->guide.n_integers != d) {
    spec_refuse("scales");
  }
  t->integers = spec_reals(s, "integers", (size_t)t->guide.n_integers);
  t->factor = guide_factor_new(s, &t->guide);
  t->at = state_new(s, &t->model);
  t->zeros = spec_alloc(s, (size_t)t->model.d, sizeof(double));
  return t;
}

/* A point that the program leaves to R counts as having no density. */
static double log_density(void *self, const double *x) {
  laplace *t = self;
  memset(t->at.position, 0, (size_t)t->model.d * sizeof(double));
  const int n_reals = t->guide.n_scales - t->guide.n_integers;
  for (int j = 0; j < t->guide.n_scales; j++) {
    t->at.position[t->guide.scales[j]] = j < n_reals ? x[j] : t->integers[j - n_reals];
  }
  if (!guide_factorise(&t->guide, &t->factor, t->at.position)) {
    return -INFINITY;
  }
  const double log_volume = guide_place(&t->guide, &t->factor, t->zeros, t->at.position);
  model_evaluate(&t->model, &t->at);
  const double value = t->at.log_density + t->at.log_jacobian + log_volume;
  return isfinite(value) ? value : -INFINITY;
}

const target_type target_laplace = {
    .name = "laplace", .create = create, .log_density = log_density};
