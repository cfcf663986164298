/* A target with its bounds: the density that the kernels see. */
#ifndef TMCMC_MODEL_H
#define TMCMC_MODEL_H

#include <math.h>

#include "bounds.h"
#include "target.h"

typedef struct {
  int d;
  const simd *ops;
  const bounds *bounds;
  target target;
} model;

/* A place in the state space. Without bounds, position and point are one array. */
typedef struct {
  double *position, *point;
  double log_density, log_jacobian;
} site;

model model_new(const spec *s);
site site_new(const spec *s, const model *m);

/* Fills in a site from its position. The target is not called on or beyond a bound. */
static inline void model_evaluate(const model *m, site *at) {
  if (m->bounds != NULL) {
    at->log_jacobian = bounds_constrain(m->bounds, at->position, at->point);
    if (at->log_jacobian == -INFINITY) {
      at->log_density = -INFINITY;
      return;
    }
  }
  at->log_density = target_evaluate(&m->target, at->point);
}

#endif
