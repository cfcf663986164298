/* Two targets: a Gaussian measure times exp(-Psi), where Psi is any other target, and the quadratic
 * form that the paper uses as Psi. */
#include <float.h>

#include "core/target.h"

typedef struct {
  target measure, psi;
} tilted;

static void *create(const spec *s, int d, const simd *ops) {
  tilted *t = spec_alloc(s, 1, sizeof(tilted));
  t->measure = target_new(spec_child(s, "measure"), d, ops);
  t->psi = target_new(spec_child(s, "psi"), d, ops);
  return t;
}

static double log_density(void *self, const double *x) {
  const tilted *t = self;
  return target_evaluate(&t->measure, x) - target_evaluate(&t->psi, x);
}

typedef struct {
  int d;
  const simd *ops;
  double diagonal, common;
} quadratic;

static void *create_quadratic(const spec *s, int d, const simd *ops) {
  quadratic *q = spec_alloc(s, 1, sizeof(quadratic));
  *q = (quadratic){d, ops, spec_real(s, "diagonal", 0, DBL_MAX), spec_real(s, "common", 0, 1)};
  return q;
}

static double quadratic_form(void *self, const double *x) {
  const quadratic *q = self;
  double sum = 0;
  for (int i = 0; i < q->d; i++) {
    sum += x[i];
  }
  return q->diagonal * q->ops->sum_squares(x, q->d) + q->common * sum * sum;
}

const target_type target_tilted = {.name = "tilted", .create = create, .log_density = log_density};
const target_type target_quadratic = {
    .name = "quadratic", .create = create_quadratic, .log_density = quadratic_form};
