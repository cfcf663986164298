/* Chooses the blocks of integers that are drawn jointly. */
#ifndef TMCMC_DISCRETE_BLOCKS_H
#define TMCMC_DISCRETE_BLOCKS_H

#include "discrete/local.h"

/* Puts the integers of each *tight* term into some block, if that can be afforded. All that such
 * terms connect make one block if they can. Each block gets the width of its `widest` window. */
void choose_blocks(local_terms *l, const bool *is_tight, growing_lists *blocks, int_list *widest);

#endif
