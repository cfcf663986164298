/* Runs any other kernel, and then an additive TMCMC move of some integers by a whole number. The
 * other kernel moves integers only by carrying their unrounded values over a boundary, which seldom
 * happens once it is tuned to a narrow posterior. */
#include "kernels/integer.h"

#include <string.h>

#include "core/kernel.h"

/* The longest step of an integer that has no two bounds. */
static const double longest_open_step = 32;

typedef struct {
  kernel other;
  int n;
  const int *index;
  double *log_steps; /* for each integer, the log of one more than its longest step */
} integer_moves;

const int *integer_index(const spec *s, const model *m, int *n) {
  const int *index = spec_index(s, "integers", m->d, n);
  for (int j = 0; j < *n; j++) {
    if (m->bounds == NULL || m->bounds->morph != NULL ||
        m->bounds->kinds[model_element(m, index[j])] != INTEGER_ELEMENT) {
      spec_refuse("integers");
    }
  }
  return index;
}

/* A fraction that is next to a half may round to the neighbour, and is then dropped. */
double shift_integer(const model *m, state *at, int coordinate, double value) {
  const bounds *b = m->bounds;
  double unused = 0, *position = at->position + coordinate;
  const double unrounded = bounds_unrounded(b, coordinate, *position, &unused);
  const double moved = value + (unrounded - floor(unrounded + 0.5));
  const double back =
      bounds_unrounded(b, coordinate, bounds_integer_coordinate(b, coordinate, moved), &unused);
  at->point[model_element(m, coordinate)] = value;
  return bounds_move_integer(
      b, coordinate, floor(back + 0.5) == value && isfinite(unused) ? moved : value, position);
}

static void *create(const spec *s, const model *m) {
  integer_moves *k = spec_alloc(s, 1, sizeof(integer_moves));
  if (spec_has(s, "kernels")) {
    k->other = kernel_new(spec_item(spec_child(s, "kernels"), 0), m);
  }
  k->index = integer_index(s, m, &k->n);
  k->log_steps = spec_alloc(s, (size_t)k->n, sizeof(double));
  for (int j = 0; j < k->n; j++) {
    const int at = model_element(m, k->index[j]);
    const double range = m->bounds->upper[at] - m->bounds->lower[at];
    k->log_steps[j] = log1p(range < 1e9 ? range : longest_open_step);
  }
  return k;
}

/* Gives coordinate i a new unrounded value, uniform among those that round to its integer. That is
 * a Gibbs step, which needs no evaluation of the target. */
static void redraw_fraction(sampler *smp, int i) {
  const bounds *b = smp->model.bounds;
  state *at = &smp->current;
  const double whole = at->point[b->free[i]];
  const double coordinate = bounds_integer_coordinate(b, i, whole + rng_uniform(&smp->rng) - 0.5);
  double before = 0, after = 0;
  bounds_unrounded(b, i, at->position[i], &before);
  if (floor(bounds_unrounded(b, i, coordinate, &after) + 0.5) == whole && isfinite(after)) {
    at->position[i] = coordinate;
    at->log_jacobian += after - before;
    smp->moved = true;
  }
}

/* Adds a whole number to an integer of `position`, and returns the log Jacobian of that move. */
static double shift(const bounds *b, int i, double step, double *position) {
  double before = 0, after = 0;
  const double value = bounds_unrounded(b, i, position[i], &before) + step;
  if (!(value > b->lower[b->free[i]] - 0.5 && value < b->upper[b->free[i]] + 0.5)) {
    return -INFINITY;
  }
  position[i] = bounds_integer_coordinate(b, i, value);
  bounds_unrounded(b, i, position[i], &after);
  return before - after;
}

/* The step is log-uniform, so it suits every width of posterior and needs no tuning. Half the moves
 * change one integer, a quarter two, and so on: if all moved together, the parity of their
 * differences would never change. The same picks in reverse order undo the move. */
static void step(void *self, sampler *smp) {
  const integer_moves *k = self;
  if (k->other.type != NULL) {
    kernel_step(&k->other, smp);
  }
  if (smp->failed) {
    return;
  }
  redraw_fraction(smp, k->index[rng_below(&smp->rng, k->n)]);
  memcpy(smp->proposed.position, smp->current.position, (size_t)smp->model.d * sizeof(double));
  const double eps = rng_uniform(&smp->rng);
  double log_jacobian = 0;
  for (int moved = 0; moved == 0 || (moved < k->n && rng_uniform(&smp->rng) < 0.5); moved++) {
    const int j = rng_below(&smp->rng, k->n);
    const double length = floor(exp(eps * k->log_steps[j]));
    log_jacobian += shift(smp->model.bounds, k->index[j],
                          rng_uniform(&smp->rng) < 0.5 ? -length : length, smp->proposed.position);
  }
  sampler_decide(smp, log_jacobian);
}

const kernel_type kernel_integer = {"integer", create, step, NULL, NULL};
