/* A log density. Each chain has its own instance, so `self` may hold scratch space. */
#ifndef TMCMC_CORE_TARGET_H
#define TMCMC_CORE_TARGET_H

#include "core/spec.h"
#include "numerics/rng.h"
#include "numerics/simd.h"

/* A family of transformations that a target supplies, with acceptance ratios that it can compute
 * without a full evaluation. Each member maps x to T(x, shift), and T(., -shift) is the inverse. */
typedef struct {
  const char *name;
  /* Prepares for a sweep over the family, and returns the number of its members. The sweep may
   * draw auxiliary variables from `r`. */
  int (*begin)(void *workspace, const double *x, rng *r);
  /* Returns the log density ratio plus the log Jacobian, or NaN if that cannot be computed. The
   * shift is in units of about one standard deviation. */
  double (*propose)(void *workspace, const double *x, int member, double shift);
  /* Applies the last proposed move to x. */
  void (*accept)(void *workspace, double *x, int member);
} move_family;

typedef struct {
  /* Returns a workspace for the moves. `s` holds the chain's tuning of them. */
  void *(*create)(const spec *s, void *target_self);
  /* Recomputes from x every value that the moves update incrementally, and returns the log
   * density. */
  double (*refresh)(void *workspace, const double *x);
  const move_family *families; /* ends with a NULL name */
} target_moves;

typedef struct target target;

typedef struct {
  const char *name;
  void *(*create)(const spec *s, int d, const simd *ops);
  double (*log_density)(void *self, const double *x);
  const target_moves *moves; /* NULL if it has none */
  /* Returns the *extras* of the last evaluation, if its log density was finite: further values that
   * are stored with a draw. NULL if the type has none. */
  const double *(*extras)(const void *self);
  /* Makes room for gradients during set-up, and returns whether the target has them. NULL if the
   * type never has. */
  bool (*prepare_gradient)(void *self, const spec *s);
  /* Writes the gradient at x, which must be where the last evaluation gave a finite value. */
  void (*gradient)(void *self, const double *x, double *out);
  /* Returns whether the last evaluation gave +Inf only to leave the point to R, which may have an
   * error to raise. NULL if the type never does. */
  bool (*has_deferred)(const void *self);
  /* See target_of_elements(). NULL if the type cannot tell its terms apart. */
  const target *(*of_elements)(const target *whole, const int *elements, int n);
} target_type;

struct target {
  const target_type *type;
  void *self;
  int n_extras;
};

/* All target types, ending with NULL. Defined in bridge/registry.c, which may include any layer. */
extern const target_type *const target_types[];

target target_new(const spec *s, int d, const simd *ops);
int target_count_extras(const spec *s);

/* Returns the *part* of a target that a block needs: a target on the same whole point, without the
 * terms that read none of these n elements, which count from 0. Returns `whole` itself if that is
 * no program, or if little would be saved. For set-up only. The part lives as long as the whole,
 * and shares its scratch space and its thread.
 *
 * Take a point at which the whole is finite, and change only those elements. Then:
 * - the part changes by as much as the whole, to rounding, and has the same slopes by those
 *   elements. Its other slopes mean nothing;
 * - where the whole is not finite, the part has the very same value, and defers if the whole does.
 *   So a caller handles a deferral or a failure of the part as it would one of the whole, and hands
 *   R the same point.
 *
 * A part has no extras. Evaluate it at the current point before a block's moves, since other blocks
 * change its value. Evaluate the whole after them, before a state is stored or audited. */
const target *target_of_elements(const target *whole, const int *elements, int n);

/* The log density where the user's code raised an error that is to count as a rejection. It is a
 * NaN with bits of its own, so it is rejected like any NaN, but can be counted apart. */
double target_error_value(void);
bool target_is_error(double log_density);

/* Likewise where a differential equation could not be solved. */
double target_unsolved_value(void);
bool target_is_unsolved(double log_density);

static inline bool target_has_deferred(const target *t) {
  return t->type->has_deferred != NULL && t->type->has_deferred(t->self);
}

static inline double target_evaluate(const target *t, const double *x) {
  return t->type->log_density(t->self, x);
}

#endif
