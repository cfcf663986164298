/* The sampler, which is what a kernel acts on, and the accept step that all kernels share. */
#ifndef TMCMC_CORE_SAMPLER_H
#define TMCMC_CORE_SAMPLER_H

#include "core/audit.h"
#include "core/failure.h"
#include "core/tempering.h"
#include "numerics/rng.h"

typedef struct sampler {
  model model;
  rng rng;
  state current, proposed, scratch;
  const state *anchor; /* a typical state, from which a failure is judged */
  way way; /* to `proposed`, if a move has a better one than the straight line from `anchor` */
  const double *iteration; /* those that are complete in this stage; NULL in an inner sampler */
  /* Counts are doubles, as in R: exact to 2^53. */
  double proposals, accepted, evaluations;
  double undefined;         /* proposals at which the target was NaN */
  double *first_undefined;  /* the first such point */
  double errors;            /* proposals rejected for an error in the target */
  double *first_error;      /* the first such point */
  double overflows;         /* proposals rejected for a distant +Inf */
  double *first_overflow;   /* the first such point */
  double unsolved;          /* proposals at which a differential equation could not be solved */
  double *first_unsolved;   /* the first such point */
  bool forgives;            /* any failure far from the posterior is a plain rejection */
  double distant;           /* the proposals at which one was */
  bool forgives_errors;     /* such a deferral is, at least: any kernel's first steps may be wild */
  bool is_far_from_typical; /* so no failure can be judged, and any deferral is rejected */
  const tempering *tempering; /* NULL, except on the hot rungs of tempering */
  bool moved;                 /* `current` changed since the last commit */
  bool tuning;                /* kernels may adapt */
  bool failed;                /* the target was unbounded at `proposed`, or left it to R */
  const struct sampler *surrogate_sampler; /* the sampler on the surrogate, during its walk */
  const state *window_state;               /* what warm-up learns from, if that is not `current` */
  audit *audit;                            /* NULL unless something in the run is translated */
  struct noise *noise; /* NULL unless the target is noisy and kernels are tuning */
} sampler;

void sampler_init(sampler *smp, const spec *model_spec, const spec *chain_spec);
/* Counts a failure that is forgiven, a NaN log density, an error, an unsolved equation or a distant
 * overflow. Any other +Inf marks the sampler as failed. */
void sampler_note_non_finite(sampler *smp, const state *at);

/* Draws the log uniform of an accept test. Call it before evaluating the target, so that the
 * processor can overlap the logarithm with that work. */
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

/* Checks an evaluation of `proposed`, and returns what sampler_evaluate() does. */
static inline double sampler_compare(sampler *smp, const state *from) {
  if (smp->audit != NULL) {
    audit_proposal(smp->audit, &smp->proposed, smp->anchor,
                   smp->proposed.log_density == INFINITY &&
                       target_has_deferred(&smp->model.target));
  }
  if (!(smp->proposed.log_density < INFINITY)) {
    sampler_note_non_finite(smp, &smp->proposed);
    return -INFINITY;
  }
  return tempered_log_ratio(smp->tempering, &smp->model, &smp->proposed, from);
}

/* Evaluates `proposed` at its position, and returns the log ratio of its density to that of `from`,
 * with any tempering and Jacobians. Returns -Inf if the target is NaN or +Inf. */
static inline double sampler_evaluate(sampler *smp, const state *from) {
  smp->evaluations++;
  model_evaluate(&smp->model, &smp->proposed);
  return sampler_compare(smp, from);
}

/* The same, if `proposed` already has its point and log Jacobian. That of a held point depends on
 * the target, so it is found again. */
static inline double sampler_evaluate_point(sampler *smp, const state *from) {
  const bounds *b = smp->model.bounds;
  if (b != NULL && (bounds_may_hold(b, from->point) || bounds_may_hold(b, smp->proposed.point))) {
    return sampler_evaluate(smp, from);
  }
  smp->evaluations++;
  model_evaluate_point(&smp->model, &smp->proposed);
  return sampler_compare(smp, from);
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
