/* Moves integers and reals in turn. An iteration sweeps the integers, runs another kernel on the
 * reals with some integers summed out, and then draws those. */
#include "core/block.h"
#include "discrete/summed.h"
#include "discrete/sweep.h"

typedef struct {
  integer_list integers;
  sweep sweep;
  summed *summed;                  /* NULL for a black box, or if there are no reals */
  double sweep_share, plain_moves; /* in an iteration, on average */
  kernel plain;

  /* The kernel of the reals also has any integers that it carries. To it, all `others` are fixed
   * elements with the values `held`. */
  block reals;
  int_list others; /* coordinates */
  int *numbers;    /* of each coordinate among the integers, plus 1 */
  int repeats;
  double *held;
  bool has_start;

  double *lowest, *highest; /* of each integer, while tuning */
} gibbs;

/* Unlike other held coordinates, an integer that is summed out has no position of its own. */
static void hold_integers(gibbs *k, const spec *s, const model *m) {
  const size_t size = (size_t)m->size;
  bounds *b = memcpy(spec_alloc(s, 1, sizeof(bounds)), m->bounds, sizeof(bounds));
  int *kinds = memcpy(spec_alloc(s, size, sizeof(int)), b->kinds, size * sizeof(int));
  const int *index = spec_index(s, "index", m->d, &b->d);
  int *free = spec_alloc(s, size, sizeof(int));
  for (int i = 0, inside = 0; i < m->d; i++) {
    if (inside < b->d && index[inside] == i) {
      free[inside++] = model_element(m, i);
    } else if (kinds[model_element(m, i)] != CONSTRAINED_ELEMENT) {
      kinds[model_element(m, i)] = FIXED_ELEMENT;
      LIST_ADD(spec_arena(s), k->others, i);
    }
  }
  if (b->d + k->others.n != m->d) {
    spec_refuse("index");
  }
  k->numbers = spec_alloc(s, (size_t)m->d, sizeof(int));
  for (int i = 0; i < k->integers.n; i++) {
    k->numbers[k->integers.coordinates[i]] = i + 1;
  }
  b->lower = k->held = memcpy(spec_alloc(s, size, sizeof(double)), b->lower, size * sizeof(double));
  b->kinds = kinds;
  b->free = free;
  bounds_find_segments(b, spec_arena(s));
  model reals = *m;
  reals.d = b->d;
  reals.bounds = b;
  reals.target = k->summed != NULL ? summed_as_target(k->summed) : m->target;
  block_init(&k->reals, s, m, &reals, index);
}

/* Those that are summed out wholly, or carried, need no sweep. */
static const bool *unswept_integers(const gibbs *k, const spec *s) {
  bool *is_unswept = spec_alloc(s, (size_t)k->integers.n, sizeof(bool));
  for (int i = 0; i < k->integers.n && k->summed != NULL; i++) {
    is_unswept[i] = summed_covered(k->summed)[i] ||
                    k->reals.model.bounds->kinds[k->integers.elements[i]] == INTEGER_ELEMENT;
  }
  return is_unswept;
}

static void *create(const spec *s, const model *m) {
  gibbs *k = spec_alloc(s, 1, sizeof(gibbs));
  k->integers = integer_list_new(spec_arena(s), m);
  if (k->integers.n == 0 || m->bounds->morph != NULL || m->bounds->whole != NULL) {
    spec_refuse("integers");
  }
  const size_t n = (size_t)k->integers.n;
  const term_sum *sum =
      spec_flag(s, "is_opaque") ? NULL : term_sum_new(spec_arena(s), m, &k->integers);
  if (spec_length(spec_child(s, "kernels")) > 0) {
    model *whole = memcpy(spec_alloc(s, 1, sizeof(model)), m, sizeof(model));
    k->summed = sum != NULL ? summed_new(s, whole, &k->integers, sum) : NULL;
    hold_integers(k, s, m);
  }
  k->sweep = sweep_new(s, m, &k->integers, sum, unswept_integers(k, s));
  k->repeats = spec_int(s, "repeats", 1, 1000000);
  k->sweep_share = spec_real(s, "sweep_share", 0, 1);
  k->plain_moves = spec_real(s, "plain_moves", 0, 1000);
  k->plain = kernel_new(spec_child(s, "plain"), m);
  k->lowest = spec_alloc(s, n, sizeof(double));
  k->highest = spec_alloc(s, n, sizeof(double));
  spec_bind(s, "lowest", k->lowest, n);
  spec_bind(s, "highest", k->highest, n);
  return k;
}

/* Starts the block at the reals of a state, with its integers held or summed. The summed integers
 * show only as their tiles, so a kernel that remembers its last point sees no change in them. */
static void take_reals(gibbs *k, const model *m, const state *whole) {
  block *b = &k->reals;
  bool is_known = k->has_start;
  for (int j = 0; j < k->others.n; j++) {
    const int at = model_element(m, k->others.at[j]), i = k->numbers[k->others.at[j]] - 1;
    k->held[at] = k->summed != NULL && i >= 0 ? summed_tile(k->summed, i, whole->point[at])
                                              : whole->point[at];
    is_known = is_known && k->held[at] == b->start.point[at];
  }
  for (int i = 0; i < b->model.d; i++) {
    is_known = is_known && b->start.position[i] == whole->position[b->coordinates[i]];
    b->start.position[i] = whole->position[b->coordinates[i]];
  }
  if (!is_known) {
    k->has_start = false;
    model_evaluate(&b->model, &b->start);
    k->has_start = true;
  }
}

/* Moves the reals of the proposed state, and returns whether that state has changed. If they stay,
 * the summed integers are still a draw from their conditional distribution, unless uniforms have
 * taken their place. */
static bool move_reals(gibbs *k, sampler *smp) {
  block *b = &k->reals;
  state *whole = &smp->proposed;
  const bool has_uniforms =
      k->summed != NULL && summed_hold_uniforms(k->summed, &smp->rng, whole->point);
  k->has_start = k->has_start && !has_uniforms;
  take_reals(k, &smp->model, whole);
  smp->window_state = &b->current;
  /* An audit could not compare a sum over integers with R's value. */
  audit *audit = smp->audit;
  smp->audit = NULL;
  const bool has_moved = block_run(b, smp, isfinite(b->start.log_density) ? k->repeats : 0);
  smp->audit = audit;
  if (smp->failed || (!has_moved && !has_uniforms)) {
    return false;
  }
  double *drawn =
      memcpy(b->scratch.point, b->current.point, (size_t)b->model.size * sizeof(double));
  if (k->summed != NULL && !summed_draw(k->summed, &smp->rng, drawn)) {
    return false;
  }
  for (int j = 0; j < k->others.n; j++) {
    const int coordinate = k->others.at[j];
    if (k->numbers[coordinate] > 0) {
      model_set_integer(&smp->model, whole, coordinate,
                        drawn[model_element(&smp->model, coordinate)]);
    }
  }
  block_write(b, drawn, whole);
  whole->log_jacobian += b->current.log_jacobian - b->start.log_jacobian;
  state_copy(&b->start, &b->current, &b->model);
  return true;
}

static void note_extremes(const gibbs *k, const state *at) {
  for (int i = 0; i < k->integers.n; i++) {
    const double value = at->point[k->integers.elements[i]];
    k->lowest[i] = value < k->lowest[i] ? value : k->lowest[i];
    k->highest[i] = value > k->highest[i] ? value : k->highest[i];
  }
}

/* The plain moves call the target itself. So they find the errors that the terms leave out, and
 * they change several integers at once, as a constraint on their sum may need. */
static void step(void *self, sampler *smp) {
  gibbs *k = self;
  for (int left = (int)(k->plain_moves + rng_uniform(&smp->rng)); left > 0 && !smp->failed;
       left--) {
    kernel_step(&k->plain, smp);
  }
  if (smp->failed) {
    return;
  }
  state_copy(&smp->proposed, &smp->current, &smp->model);
  const bool sweeps = k->sweep.n_colours > 0 && rng_uniform(&smp->rng) < k->sweep_share;
  if (sweeps) {
    sweep_run(&k->sweep, smp);
  }
  const bool has_moved = !smp->failed && k->reals.kernel.type != NULL && move_reals(k, smp);
  if (!smp->failed && (sweeps || has_moved) &&
      sampler_evaluate_point(smp, &smp->current) > -INFINITY) {
    state_swap(&smp->current, &smp->proposed);
    smp->moved = true;
  }
  if (smp->tuning && !smp->failed) {
    note_extremes(k, &smp->current);
  }
}

const kernel_type kernel_gibbs = {"gibbs", create, step, NULL, NULL};
