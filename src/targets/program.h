/* An R function that has been translated into a program. */
#ifndef TMCMC_TARGETS_PROGRAM_H
#define TMCMC_TARGETS_PROGRAM_H

#include "core/target.h"
#include "program/program.h"

/* Returns NULL if the target is of another type. */
program *target_as_program(const target *t);

#endif
