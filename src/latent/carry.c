#include "latent/carry.h"

#include "targets/program.h"

static void bind_record(move_record *record, const spec *s) {
  spec_bind(s, "proposals", &record->proposals, 1);
  spec_bind(s, "squared_jumps", &record->squared_jumps, 1);
}

static void *create(const spec *s, const model *m) {
  carry *k = spec_alloc(s, 1, sizeof(carry));
  k->guide = latent_guide_new(spec_child(s, "guide"), m);
  k->current = guide_factor_new(s, &k->guide);
  k->proposed = guide_factor_new(s, &k->guide);

  k->moves = spec_int(s, "moves", 1, 1000);
  k->draw_share = spec_real(s, "draw_share", 0, 1);
  k->law = scale_law_new(spec_child(s, "law"), k->guide.n_scales - k->guide.n_integers);
  k->integer_moves = k->guide.n_integers > 0 ? spec_int(s, "integer_moves", 1, 1000000) : 0;
  k->step = step_law_new(spec_child(s, "step"));
  adaptive_scale_init(&k->additive_scale, spec_child(s, "additive_scale"));
  bind_record(&k->additive, spec_child(s, "additive"));
  bind_record(&k->drawn, spec_child(s, "drawn"));

  adaptive_scale_init(&k->angle, spec_child(s, "scale"));
  k->feels_force = spec_flag(s, "feels_force");
  k->max_steps = spec_int(s, "max_steps", 1, 1000000);
  k->odd_share = spec_real(s, "odd_share", 0, 0.5);
  k->corrects_mean = spec_has(s, "corrects_mean");
  k->mean = state_new(s, m);
  k->space = gradient_space_new(s, m);
  k->given_scales = target_given(&m->target, k->guide.elements, k->guide.n_elements, s);
  spec_bind(s, "trajectories", &k->trajectories, 1);
  spec_bind(s, "steps", &k->steps, 1);
  divergence_record_init(&k->divergences, s, m);

  double **vectors[] = {&k->scores,     &k->standard,    &k->next_standard, &k->next_scales,
                        &k->on_the_way, &k->next_scores, &k->momentum,      &k->gradient,
                        &k->force,      &k->mean_step};
  for (size_t i = 0; i < sizeof vectors / sizeof vectors[0]; i++) {
    *vectors[i] = spec_alloc(s, (size_t)m->d, sizeof(double));
  }
  return k;
}

/* A tempered or otherwise changed target has no such shorter form. */
static target target_at_fixed_scales(const carry *k, const model *m) {
  return m->target.self == k->guide.model->target.self ? k->given_scales : m->target;
}

bool factorise_at(carry *k, const model *m, guide_factor *f, const double *position) {
  const bool is_new = !guide_is_known(&k->guide, f, position);
  if (!guide_factorise(&k->guide, f, position)) {
    return false;
  }
  if (is_new && k->corrects_mean) {
    model given = *m;
    given.target = target_at_fixed_scales(k, m);
    correct_mean(k, &given, f);
  }
  return true;
}

/* While the moves are being tuned they reach absurd points, so a NaN there is not reported. */
double evaluate_scores(const carry *k, sampler *smp, const guide_factor *f, const double *scores,
                       double *log_volume) {
  *log_volume = guide_place(&k->guide, f, scores, smp->proposed.position);
  if (!smp->model.ops->all_finite(smp->proposed.position, smp->model.d)) {
    return -INFINITY;
  }
  const double undefined = smp->undefined, log_ratio = sampler_evaluate(smp, &smp->current);
  smp->undefined = smp->tuning ? undefined : smp->undefined;
  return log_ratio > -INFINITY ? log_ratio + (*log_volume - k->log_volume) : -INFINITY;
}

void decide_on_scales(carry *k, sampler *smp, double threshold, double log_ratio,
                      double log_volume) {
  if (sampler_accepts(smp, threshold, log_ratio)) {
    state_swap(&smp->current, &smp->proposed);
    const guide_factor left = k->current;
    k->current = k->proposed;
    k->proposed = left;
    k->log_volume = log_volume;
  }
}

/* The scores come from the position each time, so a resumed chain has the same ones to the last
 * bit.
 */
static void step(void *self, sampler *smp) {
  carry *k = self;
  k->current.is_known = k->current.is_known && !k->guide.reads_held;
  if (!factorise_at(k, &smp->model, &k->current, smp->current.position)) {
    return;
  }
  k->log_volume = guide_find_scores(&k->guide, &k->current, smp->current.position, k->scores);
  if (k->integer_moves > 0) {
    move_integers(k, smp);
  }
  for (int i = 0; i < k->moves && k->law.n > 0 && !smp->failed; i++) {
    move_scales(k, smp);
  }
  if (!smp->failed) {
    const target whole = smp->model.target;
    smp->model.target = target_at_fixed_scales(k, &smp->model);
    renew_scores(k, smp);
    smp->model.target = whole;
  }
}

const kernel_type kernel_carry = {"carry", create, step, NULL, NULL};
