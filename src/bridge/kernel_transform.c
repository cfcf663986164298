/* TMCMC with a transformation that the user writes in R. The R function transform_move() calls
 * it. */
#include "bridge/ffi.h"
#include "kernels/adapt_scale.h"
#include "kernels/signs.h"
#include "kernels/step.h"

typedef struct {
  int n;
  const int *index;
  SEXP functions, package;
  bool tunable;
  adaptive_scale scale;
  step_law law;
  sign_law signs;
  double *b;
} transform;

static void *create(const spec *s, const model *m) {
  transform *k = spec_alloc(s, 1, sizeof(transform));
  k->index = spec_index(s, "index", m->d, &k->n);
  k->functions = spec_environment(s, "functions");
  k->package = package_namespace();
  k->tunable = spec_flag(s, "tunable");
  adaptive_scale_init(&k->scale, spec_child(s, "scale"));
  k->law = step_law_new(spec_child(s, "step"));
  k->signs = sign_law_new(s, k->n);
  k->b = spec_alloc(s, (size_t)k->n, sizeof(double));
  return k;
}

/* Moves `point`, and returns the log Jacobian. */
static double call_move(const transform *k, const model *m, double eps, double *point) {
  SEXP x = PROTECT(Rf_allocVector(REALSXP, k->n));
  for (int i = 0; i < k->n; i++) {
    REAL(x)[i] = point[model_element(m, k->index[i])];
  }
  SEXP step = PROTECT(Rf_ScalarReal(eps));
  SEXP b = PROTECT(copy_reals(k->b, (size_t)k->n));
  SEXP call = PROTECT(Rf_lang5(Rf_install("transform_move"), k->functions, x, step, b));
  SEXP result = Rf_eval(call, k->package);
  UNPROTECT(4);
  if (TYPEOF(result) != REALSXP || XLENGTH(result) != k->n + 1) {
    spec_refuse("functions");
  }
  for (int i = 0; i < k->n; i++) {
    point[model_element(m, k->index[i])] = REAL(result)[i];
  }
  return REAL(result)[k->n];
}

static move propose(void *self, sampler *smp) {
  const transform *k = self;
  move proposal = {.ignores_scale = !k->tunable};
  signs_draw(&k->signs, &smp->rng, k->b, &proposal);
  if (!proposal.empty) {
    state_copy(&smp->proposed, &smp->current, &smp->model);
    proposal.log_correction += call_move(
        k, &smp->model, k->scale.ell * step_draw(&k->law, &smp->rng), smp->proposed.point);
    proposal.log_correction +=
        model_set_position(&smp->model, &smp->proposed, smp->current.log_jacobian);
  }
  return proposal;
}

static void tune(void *self, const sampler *smp, const move *proposal, double log_ratio) {
  (void)proposal;
  adaptive_scale_update(&((transform *)self)->scale, smp, log_ratio);
}

static void step(void *self, sampler *smp) {
  kernel_metropolis(self, smp, propose, tune);
}

const kernel_type kernel_transform = {"transform", create, step, propose, tune};
