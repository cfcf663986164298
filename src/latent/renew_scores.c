/* Renews the scores by a Hamiltonian trajectory. Under the guide alone, scores and momentum would
 * turn in a circle, and a quarter turn would make them independent of where they began. Each step
 * makes part of that turn exactly, with a push of the remaining force halfway (Shahbaba, Lan,
 * Johnson and Neal 2014). An exact guide leaves no force, and needs no gradient. */
#include "latent/carry.h"

static const double quarter_turn = 1.5707963267948966;

/* A trajectory *diverges* if its energy under the guide ranges over more than this, plus 1 for each
 * variable. The range is the same in both directions, so stopping there keeps the move reversible.
 */
static const double widest_range = 1000;

static void turn(const carry *k, double angle) {
  const double cosine = cos(angle), sine = sin(angle);
  double *restrict scores = k->next_scores, *restrict momentum = k->momentum;
  for (int i = 0; i < k->guide.n; i++) {
    const double score = scores[i];
    scores[i] = cosine * score + sine * momentum[i];
    momentum[i] = cosine * momentum[i] - sine * score;
  }
}

/* Returns false if the scores have no density. Any force that depends only on the position is
 * valid, so one that is not finite is left out. */
static bool push(carry *k, sampler *smp, double time) {
  const simd *ops = smp->model.ops;
  const int n = k->guide.n;
  double log_volume;
  if (evaluate_scores(k, smp, &k->current, k->next_scores, &log_volume) == -INFINITY) {
    return false;
  }
  gradient_at(&k->space, &smp->model, NULL, &smp->proposed, k->gradient);
  guide_pull_back(&k->guide, &k->current, &smp->proposed, k->gradient, k->force);
  ops->subtract_multiple(k->force, k->next_scores, -1, n);
  if (ops->all_finite(k->force, n)) {
    ops->subtract_multiple(k->momentum, k->force, -time, n);
  }
  return true;
}

static double guide_energy(const carry *k, const simd *ops) {
  return (ops->sum_squares(k->next_scores, k->guide.n) +
          ops->sum_squares(k->momentum, k->guide.n)) /
         2;
}

typedef enum { COMPLETED, DIVERGED, BLOCKED } trajectory_end;

static trajectory_end integrate(carry *k, sampler *smp, int n_steps, double angle) {
  double lowest = guide_energy(k, smp->model.ops), highest = lowest;
  for (int i = 0; i < n_steps; i++) {
    turn(k, i == 0 ? angle / 2 : angle);
    k->steps++;
    if (!push(k, smp, angle)) {
      return BLOCKED;
    }
    const double energy = guide_energy(k, smp->model.ops);
    lowest = fmin(lowest, energy);
    highest = fmax(highest, energy);
    if (!(highest - lowest < widest_range + k->guide.n)) {
      return DIVERGED;
    }
  }
  turn(k, n_steps > 0 ? angle / 2 : angle);
  return COMPLETED;
}

void renew_scores(carry *k, sampler *smp) {
  const simd *ops = smp->model.ops;
  const int n = k->guide.n;
  /* The steps vary in number, so that some trajectories get through a narrow place. */
  const double wanted = quarter_turn / k->angle.ell;
  const double steps =
      fmax(floor(wanted * (0.75 + 0.5 * rng_uniform(&smp->rng)) + rng_uniform(&smp->rng)), 1);
  const int n_steps = k->feels_force ? (int)fmin(steps, k->max_steps) : 0;
  const double angle = k->feels_force ? quarter_turn / steps : fmin(k->angle.ell, quarter_turn);
  rng_normals(&smp->rng, k->momentum, n);
  memcpy(k->next_scores, k->scores, (size_t)n * sizeof(double));
  const double threshold = sampler_draw_threshold(smp),
               kinetic = ops->sum_squares(k->momentum, n) / 2;
  const trajectory_end end = integrate(k, smp, n_steps, angle);
  double log_ratio = -INFINITY;
  if (end == COMPLETED) {
    double log_volume;
    log_ratio = evaluate_scores(k, smp, &k->current, k->next_scores, &log_volume) +
                (kinetic - ops->sum_squares(k->momentum, n) / 2);
  }
  if (smp->failed) {
    return;
  }
  k->trajectories++;
  if (end == DIVERGED) {
    note_divergence(&k->divergences, smp);
  }
  if (sampler_accepts(smp, threshold, log_ratio)) {
    state_swap(&smp->current, &smp->proposed);
  }
  if (smp->tuning) {
    adaptive_scale_update(&k->angle, smp, log_ratio);
    adaptive_scale_set(&k->angle, fmin(k->angle.ell, 2 * quarter_turn));
  }
}
