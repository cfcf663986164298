/* Says which adjoints must be zero before a reverse pass.
 *
 * Those of a long result are left *unset* if the first instruction to reach them can write them
 * all. That saves clearing them and reading them back. Such an instruction asks keeps_adjoints(),
 * and if it writes nothing they are cleared after it. */
#ifndef TMCMC_PROGRAM_CLEARING_H
#define TMCMC_PROGRAM_CLEARING_H

#include "numerics/list.h"
#include "program/operation.h"

typedef struct {
  const double *first;
  size_t n;
} cell_range;

typedef struct {
  LIST(cell_range) ranges; /* of the results whose adjoints must be cleared */
  int *unset; /* for each instruction, the bits of the operands that it is first to reach */
} clearing;

/* The clearing holds for a pass that starts at the last of the n instructions. */
clearing clearing_new(arena *memory, const instruction *first, const operation *const *operations,
                      int n);

#endif
