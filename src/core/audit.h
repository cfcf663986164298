/* Keeps some of the points at which a chain evaluated a translated target, for R to check against
 * the R function. It draws no random number and changes no draw. */
#ifndef TMCMC_CORE_AUDIT_H
#define TMCMC_CORE_AUDIT_H

#include "core/model.h"

/* Each kind of point has its own sample, so that the rare kinds are not crowded out. */
typedef enum {
  VISITED,
  PROPOSED,
  ZERO_DENSITY,
  NO_SOLUTION,
  UNDEFINED,
  DEFERRED,
  SAMPLE_KINDS
} sample_kind;

/* A point's *level* is the log density that would make it as probable as the chain's state. */
enum { AUDIT_HEADER = 2 };

typedef struct {
  double seen, next; /* the points of this kind so far, and the number of the next to be kept */
  int kept;
} audit_sample;

typedef struct {
  int size, sample_size, n_variables, n_records;
  const int *variables; /* those whose extremes are kept, beside the log density's */
  double *extremes;     /* the lowest and highest value of each */
  audit_sample samples[SAMPLE_KINDS];
  double *records; /* each is a log density, its level, and then its point */
  bool *unread;
} audit;

/* Returns NULL if the stage asks for no audit. */
audit *audit_new(const spec *stage, int size);

void audit_keep_sample(audit *a, sample_kind kind, const state *at, double level);
void audit_visit(audit *a, const state *at);

static inline void audit_offer(audit *a, sample_kind kind, const state *at, double level) {
  if (++a->samples[kind].seen >= a->samples[kind].next) {
    audit_keep_sample(a, kind, at, level);
  }
}

static inline void audit_proposal(audit *a, const state *at, const state *chain_state,
                                  bool has_deferred) {
  /* Outside the bounds, the target was not called. */
  if (at->log_jacobian > -INFINITY) {
    const double value = at->log_density;
    audit_offer(a,
                has_deferred                ? DEFERRED
                : isfinite(value)           ? PROPOSED
                : value < 0                 ? ZERO_DENSITY
                : target_is_unsolved(value) ? NO_SOLUTION
                                            : UNDEFINED,
                at, chain_state->log_density + chain_state->log_jacobian - at->log_jacobian);
  }
}

#endif
