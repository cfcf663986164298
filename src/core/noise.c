#include "core/noise.h"

enum { MOST_IDLE_CHECKS = 4 };

noise *noise_new(const spec *chain_spec) {
  if (!spec_has(chain_spec, "noise")) {
    return NULL;
  }
  const spec *s = spec_child(chain_spec, "noise");
  noise *n = spec_alloc(s, 1, sizeof(noise));
  n->exponent = spec_real(s, "exponent", 0, 1);
  n->may_refresh = spec_flag(s, "may_refresh");
  spec_real(s, "null_acceptance", 0, 1);
  spec_real(s, "mean_null_acceptance", 0, 1);
  spec_bind(s, "checks", &n->checks, 1);
  spec_bind(s, "pairs", &n->pairs, 1);
  spec_bind(s, "differences", &n->differences, 1);
  spec_bind(s, "zeros", &n->zeros, 1);
  spec_bind(s, "null_acceptance", &n->null_acceptance, 1);
  spec_bind(s, "mean_null_acceptance", &n->mean_null_acceptance, 1);
  spec_bind(s, "last_value", &n->last_value, 1);
  spec_bind(s, "idle_checks", &n->idle_checks, 1);
  return n;
}

void noise_check(noise *n, sampler *smp) {
  double log_ratios[2] = {-INFINITY, -INFINITY};
  for (int i = 0; i < 2 && !smp->failed; i++) {
    state_copy(&smp->proposed, &smp->current, &smp->model);
    log_ratios[i] = sampler_evaluate(smp, &smp->current);
  }
  if (smp->failed) {
    return;
  }
  const int zeros = (log_ratios[0] == -INFINITY) + (log_ratios[1] == -INFINITY);
  n->checks++;
  n->zeros += zeros;
  if (zeros == 0) {
    n->pairs++;
    n->differences += fabs(log_ratios[0] - log_ratios[1]);
  }
  n->null_acceptance = (exp(fmin(log_ratios[0], 0)) + exp(fmin(log_ratios[1], 0))) / 2;
  n->mean_null_acceptance += (n->null_acceptance - n->mean_null_acceptance) / 50;

  /* A chain sticks after a lucky estimate, and for ever where the noise is large, as it often is at
   * the start. Taking a fresh estimate frees it. That biases the draws, so only warm-up may do it.
   */
  n->idle_checks = smp->current.log_density == n->last_value ? n->idle_checks + 1 : 0;
  if (n->may_refresh && n->idle_checks >= MOST_IDLE_CHECKS && log_ratios[1] > -INFINITY) {
    state_swap(&smp->current, &smp->proposed);
    smp->moved = true;
  }
  n->last_value = smp->current.log_density;
}
