/* Proposals from a surrogate q, a cheap approximation of the target pi, mixed with *plain* moves,
 * which are moves of another kernel on the target itself.
 *
 * By default this is an independence sampler on a learned mixture of t distributions, with shorter
 * Crank-Nicolson steps when the step size is below 1. If the user gives q or a number of steps, the
 * proposal is instead the end of a walk on q. Only that form is Liu's surrogate transition.
 *
 * Each proposal is reversible for q, so accepting it with the ratio pi(y) q(x) / (pi(x) q(y)) makes
 * it reversible for the target. */
#include <string.h>

#include "core/kernel.h"
#include "kernels/adapt_scale.h"
#include "kernels/t_mixture.h"

enum { PLAIN, SURROGATE };

typedef struct {
  kernel plain;
  double share; /* the fraction of iterations that propose from q */
  /* The move size, and its limits. It is the number of steps in a walk on q or, without a walk, the
   * scale of the step size for t_mixture_move(). */
  adaptive_scale move_size;
  double min_size, max_size;
  t_mixture *mixture;
  kernel inner; /* the kernel of the walk on q; its type is NULL if there is no walk */
  sampler walk_sampler;
  /* Indexed by PLAIN and SURROGATE: moves tried, moves accepted, and the sum of squared jumps while
   * tuning. Warm-up sets `share` from the jumps. */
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
    inner->size = m->d;
  } else if (m->surrogate.type != NULL) {
    inner->target = m->surrogate;
  } else {
    spec_refuse("surrogate");
  }
  k->walk_sampler.current = state_new(s, inner);
  k->walk_sampler.proposed = state_new(s, inner);
  k->walk_sampler.first_undefined = spec_alloc(s, (size_t)m->size, sizeof(double));
  k->walk_sampler.first_error = k->walk_sampler.first_unsolved = k->walk_sampler.first_overflow =
      k->walk_sampler.first_undefined;
  k->walk_sampler.scratch = state_new(s, inner);
  k->walk_sampler.anchor = &k->walk_sampler.current;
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
  /* Take no steps if q is zero at the start, because no walk on q could return there. Only plain
   * moves enter and leave such regions. */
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
  /* Draw the step size at random, so that some steps are short enough to be accepted where the
   * surrogate fits poorly. */
  const double step_size = limited_move_size(k) * fabs(rng_normal(&smp->rng));
  return (move){.log_correction = t_mixture_move(k->mixture, &smp->rng, step_size,
                                                 smp->current.position, smp->proposed.position)};
}

static void tune(void *self, const sampler *smp, const move *proposal, double log_ratio) {
  (void)proposal;
  surrogate *k = self;
  adaptive_scale_update(&k->move_size, smp, log_ratio);
  k->move_size.ell = limited_move_size(k);
}

/* Returns the squared distance from `previous` in standard deviations, and overwrites `previous`.
 * The cap of 4 * d stops one long jump in a heavy tail from dominating the sum that sets
 * `share`. */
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
