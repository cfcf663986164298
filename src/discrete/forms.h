/* Reads the cells of a program that are linear in its integers, with constant coefficients. */
#ifndef TMCMC_DISCRETE_FORMS_H
#define TMCMC_DISCRETE_FORMS_H

#include "terms/listing.h"

typedef struct {
  int at; /* a cell, or in a form an integer */
  double weight;
} weighted_part;

typedef struct {
  listing *listing;
  bool *is_linear; /* of each cell */
  /* The last *form*: whole coefficients with no common divisor, and what they were divided by. */
  LIST(weighted_part) form, parts;
  double unit;
  int_list nonlinear, sources;
  double *weights; /* of each cell; scratch space */
} linear_cells;

linear_cells linear_cells_new(listing *l);

/* Lists the cells that lead to a cell, depend on several integers, and are not linear in them. */
int_list nonlinear_cells(linear_cells *c, int cell);

/* Writes into `form` the slopes of a cell, less those of another or of NO_CELL, by each integer. A
 * slope that is not constant is NaN. */
void find_slopes(linear_cells *c, int cell, int subtracted);

/* The same as whole coefficients. Returns false unless there are two or more, in simple ratios. */
bool linear_form(linear_cells *c, int cell, int subtracted);

#endif
