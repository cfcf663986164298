/* What a kernel moves, and the one accept step that all kernels share. */
#ifndef TMCMC_CORE_SAMPLER_H
#define TMCMC_CORE_SAMPLER_H

#include "core/tempering.h"
#include "numerics/rng.h"

typedef struct sampler {
  model model;
  rng rng;
  state current, proposed;
  /* Counts are doubles, as in R: exact to 2^53. */
  double proposals, accepted, evaluations;
  double undefined;                        /* proposals at which the target was NaN */
  double *first_undefined;                 /* the first such point */
  const tempering *tempering;              /* NULL, except on the hot rungs of tempering */
  bool moved;                              /* since the chain last looked */
  bool tuning;                             /* kernels may adapt */
  bool failed;                             /* the target was +Inf at `proposed` */
  const struct sampler *surrogate_sampler; /* one that walks on a surrogate, while it does */
} sampler;

void sampler_init(sampler *smp, const spec *model_spec, const spec *chain_spec);
/* Counts a NaN, and fails on +Inf. */
void sampler_note_non_finite(sampler *smp, const double *point, double log_density);

/* Drawn before the target is evaluated, so that the logarithm is not waited for. */
static inline double sampler_draw_threshold(sampler *smp) {
  return log(rng_uniform(&smp->rng));
}

/* Counts a proposal, and says whether it is accepted. */
static inline bool sampler_accepts(sampler *smp, double threshold, double log_ratio) {
  smp->proposals++;
  if (threshold < log_ratio) {
    smp->accepted++;
    smp->moved = true;
    return true;
  }
  return false;
}

/* Fills in `proposed` from its position, and returns the log of its density over that of `from`. */
static inline double sampler_evaluate(sampler *smp, const state *from) {
  smp->evaluations++;
  model_evaluate(&smp->model, &smp->proposed);
  if (!(smp->proposed.log_density < INFINITY)) {
    sampler_note_non_finite(smp, smp->proposed.point, smp->proposed.log_density);
    return -INFINITY;
  }
  return tempered_log_ratio(smp->tempering, &smp->model, &smp->proposed, from);
}

/* Accepts or rejects the position in `proposed`, and returns the log acceptance ratio.
 * `log_correction` is the move's log Jacobian plus its log ratio of move probabilities. If that is
 * -Inf, the target is not called. */
static inline double sampler_decide(sampler *smp, double log_correction) {
  const double threshold = sampler_draw_threshold(smp);
  const double log_ratio = log_correction > -INFINITY
                               ? sampler_evaluate(smp, &smp->current) + log_correction
                               : -INFINITY;
  if (sampler_accepts(smp, threshold, log_ratio)) {
    state_swap(&smp->current, &smp->proposed);
  }
  return log_ratio;
}

#endif
