/* The operation that copies cells from a list of addresses. */
#ifndef TMCMC_PROGRAM_GATHER_H
#define TMCMC_PROGRAM_GATHER_H

#include "numerics/arena.h"
#include "program/operation.h"

/* Finds the runs and the repeats that recycling, outer() and sorted groups leave among n addresses.
 * Returns NULL if there are too few to save time. */
const gather_pattern *gather_pattern_new(arena *memory, const int *addresses, int n);

#endif
