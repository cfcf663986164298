/* What the moves of integers share, if they run beside a kernel that may use their fractions. */
#ifndef TMCMC_KERNELS_INTEGER_H
#define TMCMC_KERNELS_INTEGER_H

#include "core/model.h"

/* Reads the coordinates in the field `integers`, and writes their number. */
const int *integer_index(const spec *s, const model *m, int *n);

/* Gives an integer another value in a state's point and position, and keeps its fraction. Returns
 * the change in the log Jacobian. */
double shift_integer(const model *m, state *at, int coordinate, double value);

#endif
