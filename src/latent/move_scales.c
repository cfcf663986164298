/* Moves the scales, and carries the latent variables along. The move is the paper's additive one,
 * or else a draw from the scales' law. The scores stay, so the Jacobian is the ratio of the guide's
 * volumes. */
#include "latent/carry.h"

/* No draw goes further out than this, plus 1 for each scale, in squared standard units. A target
 * may fail at absurd values. Additive moves still get there. */
static const double farthest_draw = 50;

/* In a tail that the guide fits badly, only a step that is this much shorter than usual gets out.
 */
static const double finer_step = 0.2;

/* Returns the chance that a move is additive with such a step. It is small within the law's bulk,
 * and rises to a half where the scales are far out. */
static double finer_share(const carry *k, const simd *ops, const double *standard) {
  /* The squared radius is chi-squared, so the bulk ends two standard deviations above its mean. */
  const double out = ops->sum_squares(standard, k->law.n) / (k->law.n + 2 * sqrt(2.0 * k->law.n));
  return k->feels_force ? (1 - 1 / (1 + out * out)) / 2 : 0;
}

/* Each writes the next standard scales, and returns the log ratio of its proposal densities. */
static double propose_additive(const carry *k, rng *r, double length) {
  const int n = k->law.n;
  const double step = length * k->additive_scale.ell * step_draw(&k->step, r) / sqrt(n);
  uint64_t signs = 0;
  for (int j = 0; j < n; j++) {
    signs = j % WORD_BITS == 0 ? rng_word(r) : signs >> 1;
    k->next_standard[j] = k->standard[j] + (signs & 1 ? -step : step);
  }
  return 0;
}

static double propose_draw(const carry *k, rng *r, const simd *ops) {
  scale_law_draw(&k->law, r, k->next_standard);
  const double from = ops->sum_squares(k->standard, k->law.n);
  const double to = ops->sum_squares(k->next_standard, k->law.n);
  return fmax(from, to) > farthest_draw + k->law.n
             ? -INFINITY
             : scale_law_log_density(&k->law, from) - scale_law_log_density(&k->law, to);
}

/* Writes the next scales into a copy of the current position, and factorises the guide there. */
static bool factorise_next(carry *k, const model *m, double *position) {
  memcpy(position, k->from, (size_t)m->d * sizeof(double));
  for (int j = 0; j < k->law.n; j++) {
    position[k->guide.scales[j]] = k->next_scales[j];
  }
  return factorise_at(k, m, &k->proposed, position);
}

/* A move into the law's stretched tails may find that the target fails, as solve() does on a
 * variance of 1e-16. A straight line there would run up a funnel. So this is a way from the law's
 * centre to the next standard scales, with the density of scales and scores. */
static double value_while_carrying(void *self, const model *m, double share, state *scratch) {
  carry *k = self;
  for (int j = 0; j < k->law.n; j++) {
    k->on_the_way[j] = share * k->next_standard[j];
  }
  scale_law_restore(&k->law, k->on_the_way, k->next_scales);
  if (!factorise_next(k, m, scratch->position)) {
    return -INFINITY;
  }
  const double log_volume = guide_place(&k->guide, &k->proposed, k->scores, scratch->position);
  if (!m->ops->all_finite(scratch->position, m->d)) {
    return -INFINITY;
  }
  model_evaluate(m, scratch);
  return scratch->log_density + scratch->log_jacobian + log_volume;
}

/* Returns the log density ratio of the carried position, with the Jacobian of the carrying. */
static double carry_to_next_scales(carry *k, sampler *smp, double *log_volume) {
  k->from = smp->current.position;
  if (!factorise_next(k, &smp->model, smp->proposed.position)) {
    return -INFINITY;
  }
  smp->way = (way){value_while_carrying, k};
  const double log_ratio = evaluate_scores(k, smp, &k->proposed, k->scores, log_volume);
  smp->way.value_at = NULL;
  return log_ratio;
}

void move_scales(carry *k, sampler *smp) {
  const simd *ops = smp->model.ops;
  const double log_slope = scale_law_standardise(&k->law, k->current.scales, k->standard);
  const double kind = rng_uniform(&smp->rng), share = finer_share(k, ops, k->standard);
  const bool is_finer = kind > 1 - share, draws = kind < k->draw_share * (1 - share);
  double log_ratio = draws ? propose_draw(k, &smp->rng, ops)
                           : propose_additive(k, &smp->rng, is_finer ? finer_step : 1);
  const double share_back = finer_share(k, ops, k->next_standard);
  log_ratio += log(is_finer ? share_back / share : (1 - share_back) / (1 - share));
  double log_volume = 0;
  const double threshold = sampler_draw_threshold(smp);
  if (log_ratio > -INFINITY) {
    log_ratio += scale_law_restore(&k->law, k->next_standard, k->next_scales) - log_slope;
    log_ratio += carry_to_next_scales(k, smp, &log_volume);
  }
  if (smp->failed) {
    return;
  }
  log_ratio = isnan(log_ratio) ? -INFINITY : log_ratio;
  decide_on_scales(k, smp, threshold, log_ratio, log_volume);
  if (smp->tuning && !is_finer) {
    move_record *record = draws ? &k->drawn : &k->additive;
    record->proposals++;
    record->squared_jumps +=
        chained(exp(fmin(log_ratio, 0)),
                ops->sum_squared_gaps(each(k->standard), each(k->next_standard), k->law.n));
    if (!draws) {
      adaptive_scale_update(&k->additive_scale, smp, log_ratio);
    }
  }
}
