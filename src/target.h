/* A log density. Each chain has its own, so the state may hold scratch space. */
#ifndef TMCMC_TARGET_H
#define TMCMC_TARGET_H

#include "simd.h"
#include "spec.h"

typedef struct {
  const char *name;
  void *(*create)(const spec *s, int d, const simd *ops);
  double (*log_density)(void *state, const double *x);
  /* Such a target stays on the main thread, and may leave by an R error. */
  bool calls_r;
} target_type;

typedef struct {
  const target_type *type;
  void *state;
} target;

extern const target_type target_closure, target_native, target_normal, target_t;

target target_new(const spec *s, int d, const simd *ops);

#endif
