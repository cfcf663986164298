#include "targets/part.h"

#include <math.h>

typedef struct {
  target whole;
  program_part part;
  int d;
  double *slopes; /* by the part's inputs */
  bool has_asked_whole;
} part_target;

/* Only the whole knows which of its exits comes first, and what its other terms make of an infinite
 * one. A guard may also give a false alarm. */
static double log_density(void *self, const double *x) {
  part_target *t = self;
  double *inputs = program_inputs(t->part.program);
  for (int k = 0; k < t->part.inputs.n; k++) {
    inputs[k] = x[t->part.inputs.at[k]];
  }
  const double *outputs = program_run_again(t->part.program);
  const double total = outputs[PART_TOTAL];
  t->has_asked_whole = !isfinite(total) || outputs[PART_GUARDS] != 0;
  if (!t->has_asked_whole) {
    return total;
  }
  const double value = target_evaluate(&t->whole, x);
  /* A term may overflow although its sum does not. Such a point is rejected. */
  return !isfinite(value) ? value : isfinite(total) ? total : -INFINITY;
}

static bool has_deferred(const void *self) {
  const part_target *t = self;
  return t->has_asked_whole && target_has_deferred(&t->whole);
}

static bool prepare_gradient(void *self, const spec *s) {
  program_prepare_gradient(((part_target *)self)->part.program, s);
  return true;
}

static void gradient(void *self, const double *x, double *out) {
  (void)x;
  const part_target *t = self;
  program_gradient(t->part.program, t->slopes);
  memset(out, 0, (size_t)t->d * sizeof(double));
  for (int k = 0; k < t->part.inputs.n; k++) {
    out[t->part.inputs.at[k]] = t->slopes[k];
  }
}

const target *part_as_target(arena *memory, const target *whole, int d, program_part part) {
  static const target_type type = {.name = "part",
                                   .log_density = log_density,
                                   .prepare_gradient = prepare_gradient,
                                   .gradient = gradient,
                                   .has_deferred = has_deferred};
  part_target *t = arena_alloc(memory, 1, sizeof(part_target));
  *t = (part_target){.whole = *whole,
                     .part = part,
                     .d = d,
                     .slopes = arena_alloc(memory, (size_t)part.inputs.n, sizeof(double))};
  target *result = arena_alloc(memory, 1, sizeof(target));
  *result = (target){.type = &type, .self = t};
  return result;
}
