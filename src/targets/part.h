/* The terms of a program that read some elements, as a target. See target_of_elements(). */
#ifndef TMCMC_TARGETS_PART_H
#define TMCMC_TARGETS_PART_H

#include "core/target.h"
#include "terms/part.h"

/* `d` is the length of the whole's point. */
const target *part_as_target(arena *memory, const target *whole, int d, program_part part);

#endif
