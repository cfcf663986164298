/* What a kernel moves, and the one accept step that all kernels share. */
#ifndef TMCMC_CORE_WALKER_H
#define TMCMC_CORE_WALKER_H

#include "core/heat.h"
#include "numerics/rng.h"

typedef struct walker {
  model model;
  rng rng;
  state current, proposed;
  /* Counts are doubles, as in R: exact to 2^53. */
  double proposals, accepted, evaluations;
  double undefined;            /* proposals at which the target was NaN */
  double *first_undefined;     /* the first such point */
  const heat *heat;            /* NULL, except on the hot rungs of tempering */
  bool moved;                  /* since the chain last looked */
  bool tuning;                 /* kernels may adapt */
  bool failed;                 /* the target was +Inf at `proposed` */
  const struct walker *deputy; /* one that walks on a surrogate, while it does */
} walker;

void walker_init(walker *w, const spec *model_spec, const spec *chain_spec);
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
    w->moved = true;
    return true;
  }
  return false;
}

/* Fills in `proposed` from its position, and returns the log of its density over that of `from`. */
static inline double walker_gain(walker *w, const state *from) {
  w->evaluations++;
  model_evaluate(&w->model, &w->proposed);
  if (!(w->proposed.log_density < INFINITY)) {
    walker_note_unusable(w, w->proposed.point, w->proposed.log_density);
    return -INFINITY;
  }
  return heat_gain(w->heat, &w->model, &w->proposed, from);
}

/* Accepts or rejects the position in `proposed`, and returns the log acceptance ratio.
 * `log_correction` is the move's log Jacobian plus its log ratio of move probabilities. If that is
 * -Inf, the target is not called. */
static inline double walker_decide(walker *w, double log_correction) {
  const double threshold = walker_threshold(w);
  const double log_ratio =
      log_correction > -INFINITY ? walker_gain(w, &w->current) + log_correction : -INFINITY;
  if (walker_accepts(w, threshold, log_ratio)) {
    state_swap(&w->current, &w->proposed);
  }
  return log_ratio;
}

#endif
