/* Derived variables: the values of a user's R function at each kept draw. A call may raise an R
 * error, and then does not return. */
#ifndef TMCMC_CORE_DERIVED_H
#define TMCMC_CORE_DERIVED_H

#include "core/model.h"

typedef struct derived derived;

/* Returns NULL if the stage has no derived variables. Otherwise writes their number to *n. */
const derived *derived_new(const spec *stage, const model *m, int *n);
/* Returns false if the function was translated, and its program deferred to R. */
bool derived_write(const derived *f, const double *point, double *out, size_t stride);

#endif
