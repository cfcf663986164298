/* A tempered density: the target to the power `beta`, times a normal reference to the rest of the
 * power. Both are densities of the point. */
#ifndef TMCMC_CORE_TEMPERING_H
#define TMCMC_CORE_TEMPERING_H

#include "core/model.h"

typedef struct {
  double beta;
  const double *centre, *weight; /* of the reference; zero weights make it flat */
  double *scratch;
} tempering;

static inline double tempering_log_reference(const tempering *t, const model *m, const state *at) {
  m->ops->standardise(t->scratch, at->point, t->centre, t->weight, m->d);
  return -0.5 * m->ops->sum_squares(t->scratch, m->d);
}

/* The log ratio of the densities of two positions. A NULL heat is the target itself. */
static inline double tempered_log_ratio(const tempering *t, const model *m, const state *to,
                                        const state *from) {
  double log_ratio = to->log_density - from->log_density;
  if (t != NULL && log_ratio > -INFINITY) {
    log_ratio = t->beta * log_ratio + (1 - t->beta) * (tempering_log_reference(t, m, to) -
                                                       tempering_log_reference(t, m, from));
  }
  return log_ratio + (to->log_jacobian - from->log_jacobian);
}

#endif
