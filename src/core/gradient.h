/* The gradient of a position's log density, with its Jacobian and any tempering. */
#ifndef TMCMC_CORE_GRADIENT_H
#define TMCMC_CORE_GRADIENT_H

#include "core/tempering.h"

typedef struct {
  bool is_exact; /* or else finite differences stand in, as after a program has been given up */
  double *of_point;
  state shifted;
} gradient_space;

gradient_space gradient_space_new(const spec *s, const model *m);

/* Writes the gradient at a state of finite density, which must be the last that the model has
 * evaluated. It is zero along an integer. */
void gradient_at(gradient_space *space, const model *m, const tempering *t, const state *at,
                 double *gradient);

#endif
