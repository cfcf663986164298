/* Tuning for a target that returns a random estimate of its log density.
 *
 * Noise rejects even a move of length zero, so a fixed acceptance rate may be out of reach. While
 * tuning, a chain therefore evaluates its own position again every few iterations. That measures
 * the noise, and the acceptance of a null move, to which the goal is then relative. */
#ifndef TMCMC_CORE_NOISE_H
#define TMCMC_CORE_NOISE_H

#include "core/sampler.h"

typedef struct noise {
  double checks, zeros;      /* `zeros` counts the evaluations that gave -Inf */
  double pairs, differences; /* the checks with two finite values, and the sum of their gaps */
  double null_acceptance, mean_null_acceptance; /* at the last check, and a moving average */
  double last_value, idle_checks;               /* tell how long the chain has stood still */
  /* The goal is `rate^exponent` times the null acceptance. An exponent of 0 means `rate` itself. */
  double exponent;
  bool may_refresh;
} noise;

enum { NOISE_PERIOD = 8 };

/* Returns NULL unless the chain's spec has a `noise`. */
noise *noise_new(const spec *chain_spec);

/* Evaluates the current position twice. Call it once in every NOISE_PERIOD iterations. */
void noise_check(noise *n, sampler *smp);

#endif
