/* An R function that has been translated into a program. */
#ifndef TMCMC_TARGETS_PROGRAM_H
#define TMCMC_TARGETS_PROGRAM_H

#include "core/target.h"
#include "program/program.h"

/* Returns NULL if the target is of another type. */
program *target_as_program(const target *t);

/* Returns the same target for moves that hold n elements. It finds what depends on those alone only
 * when they change, and has no true slopes by them. */
target target_given(const target *whole, const int *held, int n, const spec *s);

#endif
