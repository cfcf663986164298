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
  double proposals, accepted, evaluations;
  double undefined;        /* proposals at which the target was NaN */
  double *first_undefined; /* the first such point */
  bool tuning;             /* kernels may adapt */
  bool failed;             /* the target was +Inf at `proposed` */
} walker;

void walker_init(walker *w, const spec *model_spec, const spec *state);
/* Counts a NaN, and fails on +Inf. */
void walker_note_unusable(walker *w, const double *point, double log_density);

/* Drawn before the target is evaluated, so that the logarithm is not waited for. */
static inline double walker_threshold(walker *w) {
  return log(rng_uniform(&w->rng));
}

/* Counts a proposal, and says whether it is accepted. */
static inline bool walker_accepts(walker *w, double threshold, double log_ratio) {
  w->proposals++;
  if (threshold < log_ratio) {
    w->accepted++;
    return true;
  }
  return false;
}

/* Accepts or rejects the position in `proposed`, and returns the log acceptance ratio.
 * `log_correction` is the move's log Jacobian plus its log ratio of move probabilities. */
static inline double walker_decide(walker *w, double log_correction) {
  const double threshold = walker_threshold(w);
  w->evaluations++;
  model_evaluate(&w->model, &w->proposed);
  double log_ratio = (w->proposed.log_density - w->current.log_density) +
                     (w->proposed.log_jacobian - w->current.log_jacobian + log_correction);
  if (!(w->proposed.log_density < INFINITY)) {
    walker_note_unusable(w, w->proposed.point, w->proposed.log_density);
    log_ratio = -INFINITY;
  }
  if (walker_accepts(w, threshold, log_ratio)) {
    const site left = w->current;
    w->current = w->proposed;
    w->proposed = left;
  }
  return log_ratio;
}

#endif
