/* A *section* is the instructions that a builder gets while the translator reads a function, or the
 * body of a loop, on *arguments* that have no values yet. The exits, and all that depends on the
 * arguments, *vary*. They are a pattern, to be copied for each step of the loop or into an inner
 * program. The others stay where they are, and so run only once. */
#ifndef TMCMC_PROGRAM_SECTION_H
#define TMCMC_PROGRAM_SECTION_H

#include "program/builder.h"

typedef struct {
  builder *builder;
  int first, last; /* places among the instructions; the first holds the arguments */
  int start, end;  /* the addresses of the arguments, and after the last result */
  int n_arguments;
  bool *varies, *is_needed; /* for each address */
} section;

/* Returns the address of the first argument. */
int section_open(builder *b, int n_arguments);

/* Reads the section from these arguments to the builder's last instruction. Returns false if there
 * are no arguments at that address. */
bool section_read(section *s, arena *memory, builder *b, int start);

static inline bool section_varies(const section *s, int address) {
  return address >= s->start && address < s->end && s->varies[address - s->start];
}

static inline void section_need(const section *s, int address) {
  if (address >= s->start && address < s->end) {
    s->is_needed[address - s->start] = true;
  }
}

/* Marks all that leads to an exit, or to a cell that is marked already. */
void section_find_needs(const section *s);

/* Returns whether an instruction varies, and is needed. */
bool section_copies(const section *s, int place);

/* Takes the exits out of the program. Nothing else that varies is then used. */
void section_close(const section *s);

#endif
