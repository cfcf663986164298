/* The kernel that carries latent variables. Each iteration moves the scales a few times while the
 * latent variables keep their scores, and then renews the scores while the scales stay. */
#ifndef TMCMC_LATENT_CARRY_H
#define TMCMC_LATENT_CARRY_H

#include "core/gradient.h"
#include "core/kernel.h"
#include "kernels/adapt_scale.h"
#include "kernels/divergences.h"
#include "kernels/step.h"
#include "latent/guide.h"
#include "latent/scale_law.h"

/* The counts of one kind of move of the scales. */
typedef struct {
  double proposals, squared_jumps;
} move_record;

typedef struct {
  latent_guide guide;
  guide_factor current, proposed;
  double *scores, log_volume; /* of the current state; the latter from guide_find_scores() */

  bool corrects_mean; /* of the guide, at each value of the scales */
  state mean;
  double *mean_step;

  int moves;         /* of the scales, in each iteration */
  double draw_share; /* of those that draw from the law, and are not additive */
  scale_law law;
  step_law step;
  adaptive_scale additive_scale;
  move_record additive, drawn;
  double *standard, *next_standard, *on_the_way, *next_scales;
  const double *from; /* the position that a move of the scales leaves */

  int integer_moves; /* in each iteration. The integers follow the law's own scales in the guide */

  adaptive_scale angle; /* of one step of a trajectory */
  bool feels_force;
  int max_steps;
  double odd_share; /* of the trajectories that are longer, and of those that are finer */
  gradient_space space;
  target given_scales; /* for trajectories, which need no new Cholesky factor of a covariance */
  double *next_scores, *momentum, *gradient, *force;
  double trajectories, steps;
  divergence_record divergences;
} carry;

void move_scales(carry *k, sampler *smp);
void move_integers(carry *k, sampler *smp);
void renew_scores(carry *k, sampler *smp);

/* Moves the guide's mean towards the target's own peak. It still depends on the scales alone. */
void correct_mean(carry *k, const model *m, guide_factor *f);

/* Like guide_factorise(), with any correction of the mean. */
bool factorise_at(carry *k, const model *m, guide_factor *f, const double *position);

/* Proposes the position with a factor's scales and some scores. Returns its log density over the
 * current one, as densities of scales and scores, and writes its log volume. */
double evaluate_scores(const carry *k, sampler *smp, const guide_factor *f, const double *scores,
                       double *log_volume);

/* Accepts or rejects the proposed state with the proposed factor. */
void decide_on_scales(carry *k, sampler *smp, double threshold, double log_ratio,
                      double log_volume);

#endif
