/* What a kernel moves, and the one accept step that all kernels share. */
#ifndef TMCMC_WALKER_H
#define TMCMC_WALKER_H

#include "model.h"
#include "rng.h"

typedef struct {
  model model;
  rng rng;
  site current, proposed;
  /* Counts are doubles, as in R: exact to 2^53. */
  double proposals, accepted;
  double undefined;        /* proposals at which the target was NaN */
  double *first_undefined; /* the first such point */
  bool tuning;             /* kernels may adapt */
  bool failed;             /* the target was +Inf at `proposed` */
} walker;

void walker_init(walker *w, const spec *model_spec, const spec *state);
void walker_note_unusable(walker *w);

/* Accepts or rejects the position in `proposed`, and returns the log acceptance ratio.
 * `log_correction` is the move's log Jacobian plus its log ratio of move probabilities. */
static inline double walker_decide(walker *w, double log_correction) {
  /* Drawn first, so that the logarithm is not waited for. */
  const double threshold = log(rng_uniform(&w->rng));
  model_evaluate(&w->model, &w->proposed);
  w->proposals++;
  if (!(w->proposed.log_density < INFINITY)) {
    walker_note_unusable(w);
    return -INFINITY;
  }
  const double log_ratio = (w->proposed.log_density - w->current.log_density) +
                           (w->proposed.log_jacobian - w->current.log_jacobian + log_correction);
  if (threshold < log_ratio) {
    const site left = w->current;
    w->current = w->proposed;
    w->proposed = left;
    w->accepted++;
  }
  return log_ratio;
}

#endif
