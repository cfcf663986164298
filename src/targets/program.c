/* An R function that has been translated into a program. */
#include "program/program.h"

#include <math.h>

#include "core/target.h"

static void *create(const spec *s, int d, const simd *ops) {
  return program_new(spec_child(s, "program"), d, 1, ops->math);
}

/* +Inf stops the chain, and R then evaluates the function at that point to learn why. */
static double log_density(void *self, const double *x) {
  const double *value = program_run(self, x);
  return value != NULL ? *value : INFINITY;
}

const target_type target_program = {"program", create, log_density, NULL};
