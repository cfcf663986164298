/* The distribution of the paper's signs b: each coordinate moves forward (1) with probability p,
 * moves back (-1) with probability q, and otherwise stays (0). */
#ifndef TMCMC_KERNELS_SIGNS_H
#define TMCMC_KERNELS_SIGNS_H

#include "core/kernel.h"

typedef struct {
  int n;
  const double *p, *q;
  double *log_q_over_p;
} sign_law;

sign_law sign_law_new(const spec *s, int n);
/* Draws b, and adds log(P(-b) / P(b)) to the proposal's correction. Marks the proposal as empty if
 * b is all zeros. */
void signs_draw(const sign_law *law, rng *r, double *b, move *proposal);

#endif
