/* Lets any kernel move a *block* of coordinates while the others stay where they are. The kernel
 * sees a model whose position is the block alone, and whose point is still the whole. */
#ifndef TMCMC_CORE_BLOCK_H
#define TMCMC_CORE_BLOCK_H

#include "core/kernel.h"

typedef struct {
  model model;
  const int *coordinates; /* of the block, in the whole position */
  kernel kernel;
  state start, current, proposed, scratch;
} block;

/* Sets up the first of the spec's `kernels` on `own`, which is the model of the coordinates. */
void block_init(block *b, const spec *s, const model *whole, const model *own,
                const int *coordinates);

/* Runs the kernel from the block's `start` to its `current`, and returns whether it moved. If the
 * sampler fails, it is left as the kernel saw it, so that R can name the point. */
bool block_run(block *b, sampler *smp, int repeats);

/* Copies the block's current coordinates, and their point, into a state of the whole model. */
void block_write(const block *b, const double *point, state *whole);

/* These make the sampler's state the block's `start`, and the block's `current` the sampler's
 * state. Its bounds must be from bounds_of_block(), so that the two have the same density and
 * Jacobian. */
void block_begin(block *b, const sampler *smp);
void block_end(const block *b, sampler *smp);

#endif
