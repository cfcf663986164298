/* Hamiltonian Monte Carlo. A random momentum takes the place of TMCMC's step and signs, and the
 * transformation is a number of leapfrog steps. They keep volume, and reversing the momentum undoes
 * them, so the only correction is the change in kinetic energy. */
#include <float.h>

#include "core/gradient.h"
#include "core/kernel.h"
#include "kernels/adapt_scale.h"
#include "kernels/divergences.h"
#include "kernels/leapfrog_memory.h"
#include "kernels/metric.h"
#include "kernels/skews.h"

/* A trajectory *diverges* if its energy ranges too widely. The range is the same in both
 * directions, so stopping there keeps the move reversible. It is then tried again at finer
 * *levels*, each with REFINEMENT times as many steps. The last level is more lenient, as nothing
 * comes after it. */
static const double widest_range = 12, widest_last_range = 1000;
enum { REFINEMENT = 3 };

typedef enum { COMPLETED, DIVERGED, BLOCKED } trajectory_end;

typedef struct {
  adaptive_scale step;
  double length; /* the mean duration of a trajectory */
  int max_steps, levels;
  double longest_drift; /* of one step while tuning, squared and in standard deviations */
  metric metric;
  skews skews;
  gradient_space space;
  leapfrog_memory *memory;
  /* In units of the metric's `sd`: the momentum and the gradient, and each times the metric. */
  double *momentum, *velocity, *force, *acceleration;
  double *gradient;
  /* The momentum and velocity that a trajectory starts with, and the end of one while it is
   * checked. */
  double *first_momentum, *first_velocity, *end_gradient;
  state end;
  /* The gradient at the chain's state, which the last trajectory has usually left. Within Gibbs,
   * the point may change while the position stays. */
  double *known_position, *known_point, *known_gradient;
  bool is_known;
  double trajectories, steps, failures; /* a failure diverged at every level */
  divergence_record divergences;
} leapfrog;

static void *create(const spec *s, const model *m) {
  leapfrog *k = spec_alloc(s, 1, sizeof(leapfrog));
  adaptive_scale_init(&k->step, spec_child(s, "scale"));
  k->length = spec_real(s, "length", DBL_MIN, DBL_MAX);
  k->max_steps = spec_int(s, "max_steps", 1, 1000000);
  k->levels = spec_int(s, "levels", 1, 6);
  k->end = state_new(s, m);
  k->longest_drift = spec_real(s, "longest_drift", 0, INFINITY);
  k->metric = metric_new(s, m);
  k->skews = skews_new(s, m);
  k->space = gradient_space_new(s, m);
  k->memory = leapfrog_memory_new(s, m->d);
  double **vectors[] = {&k->momentum,       &k->velocity,       &k->force,
                        &k->acceleration,   &k->gradient,       &k->known_position,
                        &k->known_gradient, &k->first_momentum, &k->first_velocity,
                        &k->end_gradient};
  for (size_t i = 0; i < sizeof vectors / sizeof vectors[0]; i++) {
    *vectors[i] = spec_alloc(s, (size_t)m->d, sizeof(double));
  }
  k->known_point = spec_alloc(s, (size_t)m->size, sizeof(double));
  spec_bind(s, "trajectories", &k->trajectories, 1);
  spec_bind(s, "steps", &k->steps, 1);
  spec_bind(s, "failures", &k->failures, 1);
  divergence_record_init(&k->divergences, s, m);
  return k;
}

static void copy(double *to, const double *from, int d) {
  memcpy(to, from, (size_t)d * sizeof(double));
}

static void remember_state(leapfrog *k, const sampler *smp) {
  copy(k->known_position, smp->current.position, smp->model.d);
  copy(k->known_point, smp->current.point, smp->model.size);
  k->is_known = true;
}

/* Finds the gradient at the current state, unless it is known. This evaluation is not counted,
 * since a resumed run must make it where an unbroken one need not. */
static void know_gradient(leapfrog *k, sampler *smp) {
  const model *m = &smp->model;
  const size_t bytes = (size_t)m->d * sizeof(double);
  if (k->is_known && memcmp(k->known_position, smp->current.position, bytes) == 0 &&
      memcmp(k->known_point, smp->current.point, (size_t)m->size * sizeof(double)) == 0) {
    return;
  }
  k->is_known = false;
  copy(smp->proposed.position, smp->current.position, m->d);
  model_evaluate(m, &smp->proposed);
  memset(k->known_gradient, 0, bytes);
  if (isfinite(smp->proposed.log_density)) {
    gradient_at(&k->space, m, smp->tempering, &smp->proposed, k->known_gradient);
  }
  remember_state(k, smp);
}

/* Any force that depends only on the position is valid, so one that is not finite becomes zero. */
static void find_force(leapfrog *k, int d) {
  const simd *ops = k->metric.ops;
  ops->multiply(k->force, (operand){k->gradient, true}, (operand){k->metric.sd, true}, d);
  skews_pull_back(&k->skews, k->metric.sd, k->force);
  for (int i = ops->all_finite(k->force, d) ? d : 0; i < d; i++) {
    k->force[i] = isfinite(k->force[i]) ? k->force[i] : 0;
  }
  metric_stretch(&k->metric, k->acceleration, k->force, 1);
}

static double kinetic_energy(const leapfrog *k, int d) {
  return 0.5 * k->metric.ops->sum_products(k->momentum, k->velocity, d);
}

static void kick(const leapfrog *k, double time, int d) {
  k->metric.ops->subtract_multiple(k->momentum, k->force, -time, d);
  k->metric.ops->subtract_multiple(k->velocity, k->acceleration, -time, d);
}

/* Evaluates the proposed position. While the step is being tuned it reaches absurd points, so a NaN
 * there is not reported. */
static double evaluate(sampler *smp, const state *from) {
  if (!smp->model.ops->all_finite(smp->proposed.position, smp->model.d)) {
    return -INFINITY;
  }
  const double undefined = smp->undefined, log_ratio = sampler_evaluate(smp, from);
  smp->undefined = smp->tuning ? undefined : smp->undefined;
  return log_ratio;
}

/* The steps of a move at its first level, and where they start. */
typedef struct {
  double step;
  int n;
  const state *start;
  const double *gradient;
} path;

/* Moves the proposed state along a path. Writes the log acceptance ratio of the last step that had
 * a density, which is -Inf if none had. */
static trajectory_end integrate(leapfrog *k, sampler *smp, const path *p, int level,
                                double *log_ratio) {
  const model *m = &smp->model;
  leapfrog_memory *memory =
      smp->tuning && level == 0 && p->start == &smp->current ? k->memory : NULL;
  const double factor = pow(REFINEMENT, level), step = p->step / factor;
  const double widest = level + 1 < k->levels ? widest_range : widest_last_range;
  copy(smp->proposed.position, p->start->position, m->d);
  copy(k->gradient, p->gradient, m->d);
  copy(k->momentum, k->first_momentum, m->d);
  copy(k->velocity, k->first_velocity, m->d);
  const double start_energy = kinetic_energy(k, m->d) - skews_begin(&k->skews, p->start->position);
  double lowest = 0, highest = 0;
  *log_ratio = -INFINITY;
  find_force(k, m->d);
  for (int i = 0; i < p->n * factor; i++) {
    kick(k, step / 2, m->d);
    k->steps++;
    if (smp->tuning && !(2 * kinetic_energy(k, m->d) * step * step < k->longest_drift)) {
      return DIVERGED;
    }
    m->ops->add_scaled(smp->proposed.position, smp->proposed.position, step, k->metric.sd,
                       k->velocity, m->d);
    const double log_jacobian =
        skews_drift(&k->skews, smp->proposed.position, step, k->metric.sd, k->velocity);
    const double rise = evaluate(smp, p->start) + log_jacobian;
    if (!(rise > -INFINITY)) {
      return BLOCKED;
    }
    /* No momentum makes up for such a fall, and a user's gradient may fail so far out. */
    if (highest - (rise + start_energy) > widest) {
      return DIVERGED;
    }
    gradient_at(&k->space, m, smp->tempering, &smp->proposed, k->gradient);
    find_force(k, m->d);
    kick(k, step / 2, m->d);
    *log_ratio = rise + start_energy - kinetic_energy(k, m->d);
    lowest = *log_ratio < lowest ? *log_ratio : lowest;
    highest = *log_ratio > highest ? *log_ratio : highest;
    if (!(highest - lowest < widest) || isnan(*log_ratio)) {
      return DIVERGED;
    }
    if (memory != NULL) {
      remember_path(memory, p->start->position, smp->proposed.position, i * step, (i + 1) * step);
    }
  }
  return COMPLETED;
}

/* Returns whether the move back from the proposed state would reach the same level, by diverging at
 * all before it. If not, it would not return here, and the move must be rejected. */
static bool is_reversible(leapfrog *k, sampler *smp, const path *forward, int level) {
  const int d = smp->model.d;
  state_swap(&k->end, &smp->proposed);
  copy(k->end_gradient, k->gradient, d);
  for (int i = 0; i < d; i++) {
    k->first_momentum[i] = -k->momentum[i];
    k->first_velocity[i] = -k->velocity[i];
  }
  const path back = {
      .step = forward->step, .n = forward->n, .start = &k->end, .gradient = k->end_gradient};
  int coarser = 0;
  double unused;
  while (coarser < level && integrate(k, smp, &back, coarser, &unused) == DIVERGED) {
    coarser++;
  }
  if (!smp->failed) {
    state_swap(&k->end, &smp->proposed);
    copy(k->gradient, k->end_gradient, d);
  }
  return coarser == level;
}

/* Tries a path that has diverged at finer levels, and returns the log acceptance ratio. */
static double refine(leapfrog *k, sampler *smp, const path *p, double threshold) {
  for (int level = 1; level < k->levels; level++) {
    double log_ratio;
    const trajectory_end end = integrate(k, smp, p, level, &log_ratio);
    if (end != DIVERGED) {
      return end == COMPLETED && threshold < log_ratio && is_reversible(k, smp, p, level)
                 ? log_ratio
                 : -INFINITY;
    }
  }
  k->failures++;
  return -INFINITY;
}

static path draw_path(leapfrog *k, sampler *smp) {
  rng_normals(&smp->rng, k->first_momentum, smp->model.d);
  metric_stretch(&k->metric, k->first_velocity, k->first_momentum, 0.5);
  metric_stretch(&k->metric, k->first_momentum, k->first_momentum, -0.5);
  /* Both vary, so that no trajectory keeps returning to its start. */
  const double step = k->step.ell * (0.7 + 0.6 * rng_uniform(&smp->rng));
  const double duration = k->length * (0.5 + rng_uniform(&smp->rng));
  return (path){.step = step,
                .n = (int)fmax(fmin(ceil(duration / step), k->max_steps), 1),
                .start = &smp->current,
                .gradient = k->known_gradient};
}

static void step(void *self, sampler *smp) {
  leapfrog *k = self;
  leapfrog_memory *memory = smp->tuning ? k->memory : NULL;
  know_gradient(k, smp);
  if (memory != NULL) {
    remember_start(memory, smp->current.position, k->known_gradient);
  }
  const path p = draw_path(k, smp);
  const double threshold = sampler_draw_threshold(smp), steps_before = k->steps;
  double first_ratio;
  const trajectory_end end = integrate(k, smp, &p, 0, &first_ratio);
  if (memory != NULL && end != COMPLETED) {
    const double reached = (k->steps - steps_before - 1) * p.step;
    remember_path(memory, smp->current.position, smp->current.position, reached, p.n * p.step);
  }
  const double log_ratio = end == COMPLETED  ? first_ratio
                           : end == DIVERGED ? refine(k, smp, &p, threshold)
                                             : -INFINITY;
  if (smp->failed) {
    return;
  }
  k->trajectories++;
  if (end == DIVERGED) {
    note_divergence(&k->divergences, smp);
  }
  if (sampler_accepts(smp, threshold, log_ratio)) {
    state_swap(&smp->current, &smp->proposed);
    remember_state(k, smp);
    copy(k->known_gradient, k->gradient, smp->model.d);
  }
  /* No step is short enough to avoid a wall, so the error up to the wall is what tunes it. */
  if (smp->tuning) {
    adaptive_scale_update(&k->step, smp, end == DIVERGED ? -INFINITY : first_ratio);
  }
}

const kernel_type kernel_leapfrog = {"leapfrog", create, step, NULL, NULL};
