/* A constraint ties several elements of a point together, as in a simplex or a covariance matrix.
 * Its *free* elements determine the rest: all of an ordered vector, all but the last of a simplex
 * or of a sum to zero, and the lower triangle of a symmetric matrix. Each free element has one
 * coordinate of the position. */
#ifndef TMCMC_CORE_CONSTRAINT_H
#define TMCMC_CORE_CONSTRAINT_H

#include "core/spec.h"

#define FULL_TURN 6.283185307179586

/* An element that is held at the last double before a bound. It is truly nearer to the bound, by a
 * factor of exp(excess). */
typedef struct {
  int element;
  double bound, excess;
} held_element;

typedef struct {
  held_element *at;
  int n, room;
} held_elements;

static inline void note_held(held_elements *held, held_element element) {
  if (held->n < held->room) {
    held->at[held->n++] = element;
  }
}

typedef struct constraint constraint;

typedef struct {
  const char *name;
  enum { VECTOR, SQUARE_MATRIX, ROWS, ANGLES } form;
  /* Finds coordinates in the free elements of `x`, and replaces them by all the elements. Returns
   * the log Jacobian of the free elements, or -Inf if rounding has broken the constraint. */
  double (*constrain)(const constraint *c, double *x);
  /* The inverse, which leaves the other elements undefined. */
  void (*unconstrain)(const constraint *c, double *x);
  /* Replaces the derivatives `g` by all elements with those by the coordinates, and adds the
   * Jacobian's. `x` holds the elements from the last call of `constrain`. */
  void (*pull_back)(const constraint *c, const double *x, double *g);
} constraint_type;

struct constraint {
  const constraint_type *type;
  int first, length;   /* the elements of the point that it covers */
  int k;               /* the length of a vector, or the columns of a matrix */
  double lower, upper; /* of an ordered vector; infinite if it has none */
  double *factor;      /* scratch space for its elements and two vectors of k + 1 */
  held_elements *held; /* where a simplex notes the elements that it holds */
};

extern const constraint_type correlation_constraint, covariance_constraint;

/* `size` is the number of elements in a point. */
constraint constraint_new(const spec *s, int size, held_elements *held);

#endif
