/* The user's function of each kept draw. It is R code, so it may leave by an R error. */
#ifndef TMCMC_CORE_DERIVED_H
#define TMCMC_CORE_DERIVED_H

#include "core/spec.h"

typedef struct derived derived;

/* NULL if the leg has none. Their number goes to *n. */
const derived *derived_new(const spec *stage, int d, int *n);
void derived_write(const derived *f, const double *point, double *out, size_t stride);

#endif
