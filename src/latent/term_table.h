/* A table of quadratic.h as a guide uses it, with the latent variables in the order of their
 * elimination. Each term adds its coefficient times a weight to one *cell* of an array. */
#ifndef TMCMC_LATENT_TERM_TABLE_H
#define TMCMC_LATENT_TERM_TABLE_H

#include "core/spec.h"
#include "numerics/list.h"
#include "numerics/simd.h"

enum { MOST_CELLS = 100000000 };

/* Terms with one weight and with adjacent cells. */
typedef struct {
  int first, n;
} term_run;

typedef struct {
  int n;
  const int *row, *column, *weight;
  const double *coefficient;
  int *cell;
  int *start; /* each column's first term, if they are in that order */
  LIST(term_run) runs;
} term_table;

/* A term's cell is its row, in columns of `rows` cells. */
term_table term_table_new(const spec *s, int rows, int columns, int n_weights);

/* Call this once the cells are final. */
void term_table_find_runs(term_table *t, arena *memory);

/* Writes the n cells. */
void term_table_fill(const term_table *t, const simd *ops, const double *weights, double *cells,
                     size_t n);

/* Adds to the slopes by the weights what those by the cells give. */
void term_table_reverse(const term_table *t, const simd *ops, const double *by_cells,
                        double *by_weights);

#endif
