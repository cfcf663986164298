/* The paper's b: each coordinate goes forward with probability p, back with q, and else stays. */
#ifndef TMCMC_KERNELS_SIGNS_H
#define TMCMC_KERNELS_SIGNS_H

#include "core/kernel.h"

typedef struct {
  int n;
  const double *p, *q;
  double *log_q_over_p;
} sign_law;

sign_law sign_law_new(const spec *s, int n);
/* Fills b, and gives the move its ratio of the probabilities of -b and b. */
void signs_draw(const sign_law *law, rng *r, double *b, move *proposal);

#endif
