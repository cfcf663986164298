/* A target with its bounds: the density that the kernels see. */
#ifndef TMCMC_CORE_MODEL_H
#define TMCMC_CORE_MODEL_H

#include <math.h>
#include <string.h>

#include "core/bounds.h"
#include "core/layout.h"
#include "core/target.h"

typedef struct {
  int d, size; /* the lengths of a position and of a point */
  const simd *ops;
  const bounds *bounds;
  target target;
  target surrogate; /* the user's approximation of the target; its type is NULL if none */
  layout layout;
  double *spare_point; /* scratch space, if there are bounds */
} model;

/* A position, its point, the target's extras there, and the log density and log Jacobian. Without
 * bounds, position and point are one array. */
typedef struct {
  double *position, *point, *extras;
  double log_density, log_jacobian;
} state;

model model_new(const spec *s);
state state_new(const spec *s, const model *m);
/* Returns a copy of the state that `s` describes. */
state state_read(const spec *s, const model *m);
/* Reads the state that `s` describes, and binds it so that snapshots save it. The bindings point to
 * its arrays, so update it with state_copy(), never with state_swap(). */
void state_bind(state *at, const spec *s, const model *m);
void state_copy(state *to, const state *from, const model *m);

/* Sets a state's position from its point, after a move on the user's scale. Returns the term to add
 * to the move's log correction: `log_jacobian_before`, that of the position before the move, minus
 * the log Jacobian of the new position. Returns -Inf if the point is out of bounds, or if
 * an element is held before or after the move, since its point does not tell its position. */
double model_set_position(const model *m, state *at, double log_jacobian_before);

/* Returns the element of a point that belongs to a coordinate of the position. */
static inline int model_element(const model *m, int coordinate) {
  return m->bounds != NULL ? m->bounds->free[coordinate] : coordinate;
}

static inline void state_copy_extras(state *to, const state *from, const model *m) {
  if (m->target.n_extras > 0) {
    memcpy(to->extras, from->extras, (size_t)m->target.n_extras * sizeof(double));
  }
}

static inline void state_swap(state *a, state *b) {
  const state kept = *a;
  *a = *b;
  *b = kept;
}

/* Computes a state's log density and extras from its point. */
static inline void model_evaluate_point(const model *m, state *at) {
  at->log_density = target_evaluate(&m->target, at->point);
  if (m->target.n_extras > 0 && isfinite(at->log_density)) {
    memcpy(at->extras, m->target.type->extras(m->target.self),
           (size_t)m->target.n_extras * sizeof(double));
  }
}

/* The same if bounds_constrain() has held some elements. The density is continued as the power of
 * each one's distance from its bound that it has there, and that change goes into the log Jacobian.
 * The point is rejected if the density is no such power, or one with infinite mass. */
void model_evaluate_held(const model *m, state *at);

/* Computes a state's point, log Jacobian and log density from its position. The target is not
 * called on or beyond a bound. */
static inline void model_evaluate(const model *m, state *at) {
  if (m->bounds != NULL) {
    at->log_jacobian = bounds_constrain(m->bounds, at->position, at->point);
    if (at->log_jacobian == -INFINITY) {
      at->log_density = -INFINITY;
      return;
    }
    if (m->bounds->held->n > 0) {
      model_evaluate_held(m, at);
      return;
    }
  }
  model_evaluate_point(m, at);
}

/* Gives the integer with this coordinate a value within its bounds, in a state's point, position
 * and log Jacobian. A changed integer loses its fraction, which no move of whole numbers depends
 * on. */
static inline void model_set_integer(const model *m, state *at, int coordinate, double value) {
  double *element = at->point + m->bounds->free[coordinate];
  if (*element != value) {
    at->log_jacobian +=
        bounds_change_integer(m->bounds, coordinate, *element, value, at->position + coordinate);
    *element = value;
  }
}

#endif
