/* A tempered density: the target to the power `beta`, times a normal reference to the rest of the
 * power. Both are densities of the point. */
#ifndef TMCMC_CORE_HEAT_H
#define TMCMC_CORE_HEAT_H

#include "core/model.h"

typedef struct {
  double beta;
  const double *centre, *weight; /* of the reference; zero weights make it flat */
  double *scratch;
} heat;

static inline double heat_log_reference(const heat *h, const model *m, const state *at) {
  m->ops->standardise(h->scratch, at->point, h->centre, h->weight, m->d);
  return -0.5 * m->ops->sum_squares(h->scratch, m->d);
}

/* The log ratio of the densities of two positions. A NULL heat is the target itself. */
static inline double heat_gain(const heat *h, const model *m, const state *to, const state *from) {
  double gain = to->log_density - from->log_density;
  if (h != NULL && gain > -INFINITY) {
    gain = h->beta * gain +
           (1 - h->beta) * (heat_log_reference(h, m, to) - heat_log_reference(h, m, from));
  }
  return gain + (to->log_jacobian - from->log_jacobian);
}

#endif
