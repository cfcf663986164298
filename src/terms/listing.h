/* A program's instructions as a list that can grow, with the variables on which each cell depends.
 * A *variable* here is one of the inputs that the listing tracks. docs/terms.md describes the
 * whole. */
#ifndef TMCMC_TERMS_LISTING_H
#define TMCMC_TERMS_LISTING_H

#include "numerics/list.h"
#include "terms/entry.h"

enum { NO_VARIABLE = -1, SEVERAL_VARIABLES = -2, NO_ENTRY = -1 };

typedef struct {
  int entry;    /* the one that writes it, or NO_ENTRY */
  int variable; /* the one on which it depends, or NO_VARIABLE or SEVERAL_VARIABLES */
} cell_origin;

typedef struct {
  arena *memory;
  LIST(entry) entries;
  LIST(cell_origin) cells;
  const double *values;   /* the program's cells, of which the constants are read */
  int inputs, results;    /* `results` is the address of the first result */
  int zero, one;          /* two further constants */
  double work_left;       /* in cells that may yet be visited */
  int_list sources, cone; /* scratch space */
  bool *is_in_cone;
} listing;

/* Tracks n elements, which are numbered in this order. Returns false if the program is too large.
 */
bool listing_init(listing *l, arena *memory, const program *p, const int *elements, int n);

/* Adds an instruction, and returns the address of its result. */
int listing_add(listing *l, const operation *op, encoded_instruction code);

/* Returns whether a cell is one of the program's constants, and then writes its value. */
bool listing_constant(const listing *l, int cell, double *value);

/* Adds to `sources` the cells with variables from which a result is computed. */
void listing_sources(listing *l, int cell, int_list *sources);

/* Returns, in the order in which they are computed, a cell and all cells with variables that lead
 * to it. The list is valid until the next call, and no instruction may be added after the first. */
int_list listing_cone(listing *l, int cell);

static inline int cell_variable(const listing *l, int cell) {
  return l->cells.at[cell].variable;
}

#endif
