/* Collects the instructions of a program while R translates a function. An instruction that repeats
 * an earlier one gets that one's result, so whatever a function computes twice is computed once.
 *
 * Until the program is finished, constant number c has the address -1 - c.
 *
 * An *array* is a long run of constants that is not copied, because its *lender* keeps it. In the
 * finished program, the arrays follow the other constants. */
#ifndef TMCMC_PROGRAM_BUILDER_H
#define TMCMC_PROGRAM_BUILDER_H

#include "program/block_set.h"
#include "program/program.h"

enum { MAX_OPERATION_KINDS = 256 };

/* Some operations make a large difference of the last bit of their operands, as in
 * floor(log(n) / log(10)) or sum(p) > 1. Guards such as exp(x) > 0 are too common to slow down. */
enum { ANY_FORM, EXACT_SUMS, EXACT_FORMS };

typedef struct {
  int inputs;
  block_set instructions, constants, address_lists;
  const operation *operations[MAX_OPERATION_KINDS];
  int n_operations;
  int exact_forms[MAX_OPERATION_KINDS]; /* what each operation becomes if its result is rounded */
  bool too_large;                       /* once this is set, addresses mean nothing */
  bool has_missing;                     /* whether a constant is NA */
  bool is_closed;                       /* to R, which has asked for the program */
} builder;

/* The lengths of a finished program's arrays. */
typedef struct {
  int instructions, constants, arrays, addresses, cells;
} program_size;

builder *builder_new(arena *memory, int inputs);

/* Each of these returns the first address of its values. */
int builder_add_constants(builder *b, const double *values, int n);
int builder_add_array(builder *b, const double *values, int n, void *lender);
int builder_add_gather(builder *b, const int *addresses, int n);
int builder_add(builder *b, const operation *op, encoded_instruction code);

/* Returns the first of consecutive addresses that hold these cells, which may need a gather. */
int builder_add_cells(builder *b, const int *addresses, int n);

/* Returns the address of a cell among consecutive ones. */
static inline int address_after(int first, int places) {
  return first < 0 ? first - places : first + places;
}

const double *builder_constants(const builder *b, int address);
const int *builder_addresses(const builder *b, const encoded_instruction *gather);

/* Returns the slower form of an operation that gives the last bit as R does, or else itself. */
const operation *exact_form(const operation *op);

/* Drops all that no result depends on, and gives the rest its final addresses. What is rounded or
 * compared gets the exact forms of its operations. Call it once for each start. */
program_size builder_finish(builder *b);
void builder_write(const builder *b, int *code, double *constants, int *addresses);

/* Empties a finished builder of its instructions, and returns them. Its constants stay. */
block_set builder_start_again(builder *b);

static inline bool is_used_array(const block *b) {
  return b->new_start >= 0 && b->lender != NULL;
}

#endif
