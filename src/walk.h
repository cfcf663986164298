/* What additive TMCMC and random-walk Metropolis share. Both propose
 * y = x + (ell / sqrt(n)) * L * direction on n of the coordinates, and differ in the direction. */
#ifndef TMCMC_WALK_H
#define TMCMC_WALK_H

#include "adapt_scale.h"
#include "linalg.h"
#include "walker.h"

typedef struct {
  int n;
  const int *index; /* NULL: all coordinates, in order */
  double inverse_root_n, fraction;
  adaptive_scale scale;
  const double *sd; /* a diagonal L, or NULL */
  panels factor;    /* a dense L, if it has values */
  double *direction, *shaped;
  int *chosen;
} walk;

void walk_init(walk *k, const spec *s, int d);
/* Picks each coordinate with probability `fraction`, lists them in `chosen`, clears `direction`,
 * and returns their number. */
int walk_choose(walk *k, rng *r);
/* Proposes x + length * sd * shift, for a shift that any dense factor has been applied to. */
void walk_shift(const walk *k, walker *w, double length, const double *shift);
/* Proposes x + length * L * direction. */
void walk_propose(const walk *k, walker *w, double length);

static inline double walk_unit(const walk *k) {
  return k->scale.ell * k->inverse_root_n;
}

static inline void walk_decide(walk *k, walker *w) {
  const double log_ratio = walker_decide(w, 0);
  if (w->tuning) {
    adaptive_scale_update(&k->scale, log_ratio);
  }
}

#endif
