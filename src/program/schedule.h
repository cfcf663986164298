/* Orders a finished builder's instructions so that short ones of the same operation come together,
 * as those of the steps of a loop that was written out. */
#ifndef TMCMC_PROGRAM_SCHEDULE_H
#define TMCMC_PROGRAM_SCHEDULE_H

#include "numerics/list.h"
#include "program/builder.h"

/* Instructions are named by their places in the builder. A *batch* has one instruction, or several
 * of one operation on elements, none of which reads another. */
typedef struct {
  int_list order; /* of those that are used */
  int_list sizes; /* of the batches in that order */
  int *readers;   /* of each instruction, the number that read its result */
} schedule;

schedule schedule_new(const builder *b);

#endif
