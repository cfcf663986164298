/* A tempered density: target^beta * reference^(1 - beta), for a normal reference. Both are
 * densities of the point, so the Jacobian is not tempered. */
#ifndef TMCMC_CORE_TEMPERING_H
#define TMCMC_CORE_TEMPERING_H

#include "core/model.h"

typedef struct {
  double beta;
  const double *centre, *weight; /* the reference's mean and 1 / sd; zero weights make it flat */
  double *scratch;
} tempering;

static inline double tempering_log_reference(const tempering *t, const model *m, const state *at) {
  m->ops->standardise(t->scratch, at->point, t->centre, t->weight, m->size);
  return -0.5 * m->ops->sum_squares(t->scratch, m->size);
}

/* Returns the log ratio of the tempered densities of two positions. A NULL `t` means no
 * tempering. */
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
