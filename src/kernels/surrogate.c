/* Liu's surrogate transitions, mixed with plain moves. Any move that is reversible for q becomes
 * one for the target, if it is accepted with the ratio pi(y) q(x) / (pi(x) q(y)). */
#include <string.h>

#include "core/kernel.h"
#include "kernels/adapt_scale.h"
#include "kernels/t_mixture.h"

enum { PLAIN, SURROGATE };

typedef struct {
  kernel plain;
  double share; /* of the iterations that use q */
  /* The steps of a walk on q, or else the reach of its closed form; and the limits of that. */
  adaptive_scale move_size;
  double min_size, max_size;
  t_mixture *mixture;
  kernel inner; /* no type, if there is no walk */
  sampler walk_sampler;
  /* For each kind of move: how many were tried and made, and in warm-up their squared lengths. */
  double n_proposed[2], n_accepted[2], squared_jumps[2];
  const double *inverse_sd;
  double *previous;
} surrogate;

static void prepare_walk(surrogate *k, const spec *s, const model *m) {
  model *inner = &k->walk_sampler.model;
  *inner = *m;
  if (k->mixture != NULL) {
    inner->target = t_mixture_as_target(k->mixture);
    inner->bounds = NULL;
  } else if (m->surrogate.type != NULL) {
    inner->target = m->surrogate;
  } else {
    spec_refuse("surrogate");
  }
  k->walk_sampler.current = state_new(s, inner);
  k->walk_sampler.proposed = state_new(s, inner);
  k->walk_sampler.first_undefined = spec_alloc(s, (size_t)m->d, sizeof(double));
  k->inner = kernel_new(spec_item(spec_child(s, "kernels"), 1), inner);
}

static void *create(const spec *s, const model *m) {
  surrogate *k = spec_alloc(s, 1, sizeof(surrogate));
  const spec *kernels = spec_child(s, "kernels");
  k->plain = kernel_new(spec_item(kernels, 0), m);
  k->share = spec_real(s, "share", 0, 1);
  k->min_size = spec_real(s, "min_size", 0, 1e6);
  k->max_size = spec_real(s, "max_size", k->min_size, 1e6);
  adaptive_scale_init(&k->move_size, spec_child(s, "move_size"));
  if (spec_has(s, "mixture")) {
    k->mixture = t_mixture_new(spec_child(s, "mixture"), m->d, m->ops);
  }
  if (spec_length(kernels) > 1 || k->mixture == NULL) {
    prepare_walk(k, s, m);
  }
  spec_bind(s, "n_proposed", k->n_proposed, 2);
  spec_bind(s, "n_accepted", k->n_accepted, 2);
  spec_bind(s, "squared_jumps", k->squared_jumps, 2);
  k->inverse_sd = spec_reals(s, "inverse_sd", (size_t)m->d);
  k->previous = spec_alloc(s, (size_t)m->d, sizeof(double));
  return k;
}

static double limited_move_size(const surrogate *k) {
  return k->move_size.ell < k->min_size   ? k->min_size
         : k->move_size.ell > k->max_size ? k->max_size
                                          : k->move_size.ell;
}

static move walk_on_surrogate(surrogate *k, sampler *smp) {
  sampler *inner = &k->walk_sampler;
  const size_t bytes = (size_t)smp->model.d * sizeof(double);
  smp->surrogate_sampler = inner;
  memcpy(inner->proposed.position, smp->current.position, bytes);
  model_evaluate(&inner->model, &inner->proposed);
  state_swap(&inner->current, &inner->proposed);
  const double start = inner->current.log_density + inner->current.log_jacobian;
  inner->rng = smp->rng;
  inner->tuning = smp->tuning;
  inner->moved = false;
  /* Where q is zero, only the plain moves can go and return. */
  for (int steps = isfinite(start) ? (int)ceil(limited_move_size(k)) : 0;
       steps > 0 && !inner->failed; steps--) {
    kernel_step(&k->inner, inner);
  }
  smp->rng = inner->rng;
  smp->failed = inner->failed;
  smp->surrogate_sampler = smp->failed ? inner : NULL;
  memcpy(smp->proposed.position, inner->current.position, bytes);
  return (move){.empty = !inner->moved || smp->failed,
                .log_correction =
                    start - (inner->current.log_density + inner->current.log_jacobian)};
}

static move propose(void *self, sampler *smp) {
  surrogate *k = self;
  if (k->inner.type != NULL) {
    return walk_on_surrogate(k, smp);
  }
  /* Reaches of many sizes forgive a surrogate that fits in some places only. */
  const double step_size = limited_move_size(k) * fabs(rng_normal(&smp->rng));
  return (move){.log_correction = t_mixture_move(k->mixture, &smp->rng, step_size,
                                                 smp->current.position, smp->proposed.position)};
}

static void tune(void *self, const sampler *smp, const move *proposal, double log_ratio) {
  (void)smp;
  (void)proposal;
  surrogate *k = self;
  adaptive_scale_update(&k->move_size, log_ratio);
  k->move_size.ell = limited_move_size(k);
}

/* Limited, so that one excursion into a heavy tail does not decide. */
static double jump_since(const surrogate *k, const sampler *smp) {
  const model *m = &smp->model;
  m->ops->standardise(k->previous, smp->current.position, k->previous, k->inverse_sd, m->d);
  const double jump = m->ops->sum_squares(k->previous, m->d);
  return jump < 4.0 * m->d ? jump : 4.0 * m->d;
}

static void step(void *self, sampler *smp) {
  surrogate *k = self;
  const int kind = rng_uniform(&smp->rng) < k->share ? SURROGATE : PLAIN;
  const double accepted = smp->accepted;
  if (smp->tuning) {
    memcpy(k->previous, smp->current.position, (size_t)smp->model.d * sizeof(double));
  }
  if (kind == SURROGATE) {
    kernel_metropolis(k, smp, propose, tune);
  } else {
    kernel_step(&k->plain, smp);
  }
  k->n_proposed[kind]++;
  k->n_accepted[kind] += smp->accepted > accepted;
  if (smp->tuning) {
    k->squared_jumps[kind] += jump_since(k, smp);
  }
}

const kernel_type kernel_surrogate = {"surrogate", create, step, NULL, NULL};
