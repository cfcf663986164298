/* A target with its bounds: the density that the kernels see. */
#ifndef TMCMC_CORE_MODEL_H
#define TMCMC_CORE_MODEL_H

#include <math.h>

#include "core/bounds.h"
#include "core/layout.h"
#include "core/target.h"

typedef struct {
  int d;
  const simd *ops;
  const bounds *bounds;
  target target;
  target surrogate; /* the user's stand-in for it; no type if there is none */
  layout layout;
} model;

/* A place in the state space. Without bounds, position and point are one array. */
typedef struct {
  double *position, *point;
  double log_density, log_jacobian;
} state;

model model_new(const spec *s);
state state_new(const spec *s, const model *m);
/* The site that `s` describes. */
state state_read(const spec *s, const model *m);
/* The same, as part of the saved state. Its arrays must stay its own: copy to it, never swap. */
void state_bind(state *at, const spec *s, const model *m);
void state_copy(state *to, const state *from, const model *m);

/* For a move that is made on the user's scale. Sets a site's position from its point, and returns
 * the log Jacobian of the way there from a position whose own was `log_jacobian_before`; -Inf if
 * the point is out of bounds. */
double model_set_position(const model *m, state *at, double log_jacobian_before);

static inline void state_swap(state *a, state *b) {
  const state kept = *a;
  *a = *b;
  *b = kept;
}

/* Fills in a site from its position. The target is not called on or beyond a bound. */
static inline void model_evaluate(const model *m, state *at) {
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
