/* Cuts from a program the *part* that computes the terms of some elements, row by row within its
 * vectors. docs/terms.md describes the whole. */
#ifndef TMCMC_TERMS_PART_H
#define TMCMC_TERMS_PART_H

#include "program/builder.h"
#include "terms/table.h"

/* The outputs of a part: the sum of its terms, and a number that is 0 if none of the whole's exits
 * can have been taken on their account. */
enum { PART_TOTAL, PART_GUARDS, PART_OUTPUTS };

typedef struct {
  program *program; /* it never defers. NULL if it would be too large */
  int_list inputs;  /* the element of the whole that each input is */
} program_part;

/* Holds a program's table, and scratch space for all its parts. */
typedef struct cutter cutter;

/* Returns NULL if the program has no table. */
cutter *cutter_new(arena *memory, const program *whole, int inputs);

/* Takes time in proportion to the part, and to the whole's count of instructions. n is at least 1.
 */
program_part cut_part(cutter *c, const int *elements, int n);

/* Makes a program that returns n values from an address of a builder, and shares the solvers of
 * another. Returns NULL if it would be too large. */
program *finish_beside(const program *whole, arena *memory, builder *b, int outputs, int n);

#endif
