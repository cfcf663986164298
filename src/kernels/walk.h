/* What additive TMCMC and random-walk Metropolis share. Both propose
 * y = x + (ell / sqrt(n)) * L * direction on n of the coordinates, and differ in the direction. */
#ifndef TMCMC_KERNELS_WALK_H
#define TMCMC_KERNELS_WALK_H

#include "core/kernel.h"
#include "kernels/adapt_regions.h"
#include "kernels/adapt_scale.h"
#include "kernels/adapt_spread.h"
#include "numerics/linalg.h"

typedef struct {
  int n;
  const int *index; /* NULL: all coordinates, in order */
  double inverse_root_n, fraction;
  adaptive_scale scale;
  regions *regions;       /* NULL unless the scale differs by region */
  running_spread *spread; /* NULL unless `sd` is a running estimate */
  const double *sd;       /* a diagonal L, or NULL */
  panels factor;          /* a dense L, unless its `values` are NULL */
  double *direction, *shaped;
  int *chosen;
} walk;

void walk_init(walk *k, const spec *s, int d);
/* Picks each coordinate with probability `fraction`, lists them in `chosen`, clears `direction`,
 * and returns their number. */
int walk_choose(walk *k, rng *r);
/* Proposes x + length * sd * shift. The caller has already multiplied `shift` by any dense
 * factor. */
void walk_shift(const walk *k, sampler *smp, double length, const double *shift);
/* Proposes x + length * L * direction. */
void walk_propose(const walk *k, sampler *smp, double length);

/* Tunes the scale and any running sd. The kernel's struct must have its `walk` as first member. */
tune_function walk_tune;

static inline move walk_begin(const walk *k, const sampler *smp) {
  return (move){.outer = k->regions != NULL && regions_outer(k->regions, smp->current.position)};
}

static inline double walk_unit(const walk *k, const move *proposal) {
  return k->scale.ell * k->inverse_root_n * (proposal->outer ? k->regions->ratio : 1);
}

/* Returns the proposal with any correction for regional scales added. `steps` are the n values that
 * the move drew from `law`. */
static inline move walk_end(const walk *k, const sampler *smp, move proposal, const step_law *law,
                            const double *steps, int n) {
  if (k->regions != NULL) {
    proposal.log_correction +=
        regions_correction(k->regions, proposal.outer, smp->proposed.position, law, steps, n);
  }
  return proposal;
}

#endif
