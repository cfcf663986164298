#include "kernels/adapt_scale.h"

#include <float.h>

/* These limits keep positions finite on a flat target, and the scale above zero in a stuck
 * chain. */
static const double smallest_ell = 1e-40, largest_ell = 1e40;

void adaptive_scale_init(adaptive_scale *a, const spec *s) {
  spec_real(s, "ell", DBL_TRUE_MIN, DBL_MAX);
  spec_real(s, "sign_changes", 0, DBL_MAX);
  a->rate = spec_real(s, "rate", 0, 1);
  spec_bind(s, "ell", &a->ell, 1);
  spec_bind(s, "sign_changes", &a->sign_changes, 1);
  spec_bind(s, "last_error", &a->last_error, 1);
  if (spec_has(s, "decay")) {
    a->decay = spec_real(s, "decay", 0.5, 1);
    spec_real(s, "updates", 0, DBL_MAX);
    spec_bind(s, "updates", &a->updates, 1);
  }
}

void adaptive_scale_set(adaptive_scale *a, double ell) {
  a->ell = ell < smallest_ell ? smallest_ell : ell > largest_ell ? largest_ell : ell;
}

/* Takes a Robbins-Monro step on log(ell). By default the gain follows Kesten's (1958) rule and
 * falls only when the error changes sign, so a scale that is out by orders of magnitude is
 * corrected at a constant pace. Near the goal the gain is about 4 / iterations, close to the best
 * for these acceptance curves. */
void adaptive_scale_update(adaptive_scale *a, const sampler *smp, double log_ratio) {
  const double error = adaptive_scale_error(a, smp, log_ratio);
  a->sign_changes += error * a->last_error < 0;
  a->last_error = error;
  const double gain = a->decay > 0 ? pow(++a->updates, -a->decay) : 2 / (a->sign_changes + 3);
  adaptive_scale_set(a, a->ell * exp(gain * error));
}
