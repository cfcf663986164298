/* A program's instructions as a list that can grow, with the integers on which each cell depends.
 * docs/integers.md describes the whole. */
#ifndef TMCMC_DISCRETE_LISTING_H
#define TMCMC_DISCRETE_LISTING_H

#include "core/model.h"
#include "numerics/list.h"
#include "program/program.h"

/* A model's integers. They are numbered in the order of their coordinates. */
typedef struct {
  int n;
  int *coordinates, *elements;
  double *lower, *upper;
} integer_list;

integer_list integer_list_new(arena *memory, const model *m);

enum { NO_INTEGER = -1, SEVERAL_INTEGERS = -2, NO_ENTRY = -1 };

typedef struct {
  int entry;   /* the one that writes it, or NO_ENTRY */
  int integer; /* the one on which it depends, or NO_INTEGER or SEVERAL_INTEGERS */
} cell_origin;

/* One instruction. */
typedef struct {
  const operation *op;
  encoded_instruction code;
  const int *addresses; /* of a gather */
  solver *solver;
  int out, length;
  int on_integers, on_reals; /* bit j is set if operand j depends on any */
} entry;

typedef struct {
  arena *memory;
  LIST(entry) entries;
  LIST(cell_origin) cells;
  const double *values; /* the program's cells, of which the constants are read */
  int inputs, results;  /* `results` is the address of the first result */
  int zero, one;        /* two further constants */
  double work_left;     /* in cells that may yet be visited */
  int_list sources;     /* scratch space */
} listing;

/* Returns false if the program is too large. */
bool listing_init(listing *l, arena *memory, const program *p, const integer_list *integers);

/* Adds an instruction, and returns the address of its result. */
int listing_add(listing *l, const operation *op, encoded_instruction code);

/* Returns whether a cell is one of the program's constants, and then writes its value. */
bool listing_constant(const listing *l, int cell, double *value);

/* Adds to `sources` the cells with integers from which a result is computed. */
void listing_sources(listing *l, int cell, int_list *sources);

/* A gather counts as having one operand. */
int entry_arity(const entry *e);
int entry_operand_length(const entry *e, int j);

/* Returns the address of element `at` of operand j. One value stands for all. */
static inline int entry_operand(const entry *e, int j, int at) {
  const bool broadcasts = e->op->layout == ELEMENTWISE || e->op->layout == SUMMED;
  return e->addresses != NULL
             ? e->addresses[at]
             : e->code.operands[j] + (broadcasts && !((e->code.varies >> j) & 1) ? 0 : at);
}

static inline int cell_integer(const listing *l, int cell) {
  return l->cells.at[cell].integer;
}

#endif
