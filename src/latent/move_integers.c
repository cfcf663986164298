/* Changes an integer that the guide depends on, and carries the latent variables along. So an
 * indicator moves with its coefficient, and with those that make up for it. */
#include "latent/carry.h"

/* Of the moves, this share changes a second integer too, so that one predictor can take the place
 * of another that is much like it. */
static const double pair_share = 0.25;

/* Each other value is as likely, so the proposal is symmetric. */
static void change_integer(const carry *k, sampler *smp, int which) {
  const model *m = &smp->model;
  const int coordinate = k->guide.scales[k->law.n + which], at = model_element(m, coordinate);
  const double lower = m->bounds->lower[at], upper = m->bounds->upper[at];
  const double value =
      smp->proposed.point[at] + 1 + floor(rng_uniform(&smp->rng) * (upper - lower));
  model_set_integer(m, &smp->proposed, coordinate,
                    value > upper ? value - (upper - lower + 1) : value);
}

/* Returns the log Jacobian of the change in the integers' coordinates, which keeps the density that
 * the rounded ones have. */
static double propose(const carry *k, sampler *smp, int which) {
  const int n = k->guide.n_integers;
  state_copy(&smp->proposed, &smp->current, &smp->model);
  change_integer(k, smp, which);
  if (n > 1 && rng_uniform(&smp->rng) < pair_share) {
    change_integer(k, smp, (which + 1 + rng_below(&smp->rng, n - 1)) % n);
  }
  return smp->current.log_jacobian - smp->proposed.log_jacobian;
}

void move_integers(carry *k, sampler *smp) {
  const int n = k->guide.n_integers, first = rng_below(&smp->rng, n);
  for (int i = 0; i < k->integer_moves && !smp->failed; i++) {
    double log_ratio = propose(k, smp, (first + i) % n), log_volume = 0;
    const double threshold = sampler_draw_threshold(smp);
    log_ratio += factorise_at(k, &smp->model, &k->proposed, smp->proposed.position)
                     ? evaluate_scores(k, smp, &k->proposed, k->scores, &log_volume)
                     : -INFINITY;
    if (!smp->failed) {
      decide_on_scales(k, smp, threshold, log_ratio, log_volume);
    }
  }
}
