/* Renews the scores by a Hamiltonian trajectory of about a quarter turn. An exact guide leaves no
 * force, and needs no gradient. */
#include "latent/carry.h"
#include "latent/split_trajectory.h"

static const double quarter_turn = 1.5707963267948966;

/* A trajectory *diverges* if its energy under the guide ranges over more than this, plus 1 for each
 * variable. The range is the same in both directions, so stopping there keeps the move reversible.
 */
static const double widest_range = 1000;

/* Under a guide that needs several steps, some trajectories are this many times as long, to get
 * back from a wide tail. As many have steps that much shorter, to leave a narrow one. */
enum { ODD_FACTOR = 3 };

typedef struct {
  carry *kernel;
  sampler *smp;
  double lowest_energy, highest_energy;
  bool has_diverged;
} journey;

static double guide_energy(const carry *k, const simd *ops) {
  return (ops->sum_squares(k->next_scores, k->guide.n) +
          ops->sum_squares(k->momentum, k->guide.n)) /
         2;
}

/* Gives up if the scores have no density, or the trajectory diverges. Any force that depends only
 * on the position is valid, so one that is not finite is left out. */
static bool push(void *context, double time) {
  journey *j = context;
  carry *k = j->kernel;
  sampler *smp = j->smp;
  const simd *ops = smp->model.ops;
  const int n = k->guide.n;
  k->steps++;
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
  const double energy = guide_energy(k, ops);
  j->lowest_energy = fmin(j->lowest_energy, energy);
  j->highest_energy = fmax(j->highest_energy, energy);
  j->has_diverged = !(j->highest_energy - j->lowest_energy < widest_range + n);
  return !j->has_diverged;
}

void renew_scores(carry *k, sampler *smp) {
  const simd *ops = smp->model.ops;
  const int n = k->guide.n;
  const double kind = k->feels_force && k->odd_share > 0 && k->angle.ell < quarter_turn
                          ? rng_uniform(&smp->rng)
                          : 0.5;
  const int finer = kind < k->odd_share ? ODD_FACTOR : 1,
            longer = kind > 1 - k->odd_share ? ODD_FACTOR : 1;
  const double wanted = finer * quarter_turn / k->angle.ell;
  const double steps =
      fmax(floor(wanted * (0.75 + 0.5 * rng_uniform(&smp->rng)) + rng_uniform(&smp->rng)), 1);
  const int n_steps = k->feels_force ? (int)fmin(steps * longer, k->max_steps) : 0;
  const double angle = k->feels_force ? quarter_turn / steps : fmin(k->angle.ell, quarter_turn);
  rng_normals(&smp->rng, k->momentum, n);
  memcpy(k->next_scores, k->scores, (size_t)n * sizeof(double));
  const double threshold = sampler_draw_threshold(smp),
               kinetic = ops->sum_squares(k->momentum, n) / 2;
  const double energy = guide_energy(k, ops);
  journey j = {.kernel = k, .smp = smp, .lowest_energy = energy, .highest_energy = energy};
  const split_trajectory trajectory = {n, k->next_scores, k->momentum, push, &j};
  double log_ratio = -INFINITY;
  if (follow_trajectory(&trajectory, PUSH_HALFWAY, n_steps, angle)) {
    double log_volume;
    log_ratio = evaluate_scores(k, smp, &k->current, k->next_scores, &log_volume) +
                (kinetic - ops->sum_squares(k->momentum, n) / 2);
  }
  if (smp->failed) {
    return;
  }
  k->trajectories++;
  if (j.has_diverged) {
    note_divergence(&k->divergences, smp);
  }
  if (sampler_accepts(smp, threshold, log_ratio)) {
    state_swap(&smp->current, &smp->proposed);
  }
  if (smp->tuning && finer == longer) {
    adaptive_scale_update(&k->angle, smp, log_ratio);
    adaptive_scale_set(&k->angle, fmin(k->angle.ell, 2 * quarter_turn));
  }
}
