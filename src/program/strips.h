/* Runs long vectors a *strip* of rows at a time.
 *
 * A *stretch* is a series of instructions on the same many rows, in which no row needs another. One
 * strip goes through all of them while it is in the cache, and spare threads take other strips.
 * Each strip has cells of its own for its totals, and for the slopes by operands that all rows
 * share. Those are added in the strips' order, so no result depends on the threads. */
#ifndef TMCMC_PROGRAM_STRIPS_H
#define TMCMC_PROGRAM_STRIPS_H

#include "numerics/list.h"
#include "program/program.h"

typedef struct {
  const instruction *first, *last; /* it goes to before `last` */
  const instruction *strips;       /* those instructions for each strip in turn */
  int n_strips, width;             /* each strip has `width` cells of its own */
  bool is_worth_threads;
} stretch;

typedef LIST(stretch) stretch_list;

/* Returns the most cells that an instruction's strips need, after the end of the program's. */
size_t strip_cells(const operation *op, const encoded_instruction *code);

stretch_list find_stretches(const program *p, arena *memory);

void stretch_run(const program *p, const stretch *s);

/* `leaves_unset` says whether the adjoints have been cleared as clearing.h describes. */
void stretch_reverse(const program *p, const stretch *s, bool leaves_unset);

#endif
