/* A log density. Each chain has its own, so the state may hold scratch space. */
#ifndef TMCMC_CORE_TARGET_H
#define TMCMC_CORE_TARGET_H

#include "core/spec.h"
#include "numerics/simd.h"

/* Transformations that a target knows to suit it, and can price without a whole evaluation. Member
 * i of a family maps x to T(x, shift), and T(., -shift) undoes that. */
typedef struct {
  const char *name;
  /* Prepares for a pass over the family, and returns the number of its members. */
  int (*begin)(void *workspace, const double *x);
  /* Returns the log density ratio plus the log Jacobian, or NaN if that cannot be computed. The
   * shift is in units of about one standard deviation. */
  double (*propose)(void *workspace, const double *x, int member, double shift);
  /* Makes the move that was last proposed. */
  void (*accept)(void *workspace, double *x, int member);
} move_family;

typedef struct {
  /* `s` holds a chain's tuning of the moves. */
  void *(*create)(const spec *s, void *target_state);
  /* Rebuilds from x alone all that the moves keep up to date, and returns the log density. */
  double (*refresh)(void *workspace, const double *x);
  const move_family *families; /* ends with a NULL name */
} target_moves;

typedef struct {
  const char *name;
  void *(*create)(const spec *s, int d, const simd *ops);
  double (*log_density)(void *self, const double *x);
  const target_moves *moves; /* NULL if it has none */
} target_type;

typedef struct {
  const target_type *type;
  void *self;
} target;

/* Every target, and then NULL. The list is in bridge/registry.c, which may see all layers. */
extern const target_type *const target_types[];

target target_new(const spec *s, int d, const simd *ops);

static inline double target_evaluate(const target *t, const double *x) {
  return t->type->log_density(t->self, x);
}

#endif
