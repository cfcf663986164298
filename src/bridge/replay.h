/* Copies the varying instructions of a section, with values in place of its arguments. Whatever
 * those make constant is computed at once, so an index or a condition leaves no instruction. */
#ifndef TMCMC_BRIDGE_REPLAY_H
#define TMCMC_BRIDGE_REPLAY_H

#include "bridge/emit.h"
#include "numerics/list.h"
#include "program/section.h"

typedef struct replayed replayed;

typedef struct {
  section section;
  arena *memory;
  Rcomplex *cells; /* what each cell of the section stands for; the arguments come first */
  LIST(replayed) instructions;
  /* For a copy in another builder, the cells that do not vary become its further inputs. This lists
   * their old addresses. */
  bool captures;
  block_set captured;
  double work; /* the elements that the copies have read and written */
} replay;

/* Reads the section whose arguments are the R value `arguments`. The rest is set up by
 * replay_watch() for each value that is wanted, and then by replay_prepare(). */
void replay_init(replay *r, arena *memory, SEXP handle, SEXP arguments, bool captures);

/* Returns where each element of an R value is found after a copy. */
const Rcomplex **replay_watch(replay *r, SEXP value);
void replay_prepare(replay *r);

/* Returns false, part of the way through, at an exit that would always be taken, or if the program
 * has grown too large. */
bool replay_copy(replay *r, builder *to);

#endif
