/* Transdimensional TMCMC. An iteration tries to change the vectors' common length, and then makes
 * an additive move on each vector. A *component* is the elements of all the vectors at one
 * index. */
#include <string.h>

#include "core/kernel.h"
#include "kernels/adapt_scale.h"
#include "numerics/special.h"

/* An additive move changes one element of a vector or all of them. Each vector has a scale for each
 * of the two kinds. */
enum { ONE, ALL, ADDITIVE_MOVES };

/* A split turns x into x + gap and x - gap. The gap is normal, and its sd is one of these widths,
 * chosen at random, times the scale of ONE. The middle width is ideal for independent normal
 * components. */
enum { WIDTHS = 3 };
static const double widths[WIDTHS] = {0.1, 0.3, 0.9};

typedef struct {
  layout layout;
  adaptive_scale *scales;
  /* The log derivative of the bounds' map at position 0, summed over one component. A change of
   * length must add it, because bounds_constrain() counts unused components and drops constants. */
  double log_slope;
  double jumps_proposed, jumps_accepted;
} varying;

static void *create(const spec *s, const model *m) {
  varying *k = spec_alloc(s, 1, sizeof(varying));
  k->layout = m->layout;
  if (k->layout.vectors == 0) {
    spec_refuse("layout");
  }
  const int n = ADDITIVE_MOVES * k->layout.vectors;
  k->scales = spec_alloc(s, (size_t)n, sizeof(adaptive_scale));
  for (int i = 0; i < n; i++) {
    adaptive_scale_init(&k->scales[i], spec_child(spec_item(spec_child(s, "kernels"), i), "scale"));
  }
  for (int v = 0; m->bounds != NULL && v < k->layout.vectors; v++) {
    k->log_slope += bounds_log_slope_at_zero(m->bounds, v * k->layout.longest);
  }
  spec_bind(s, "jumps_proposed", &k->jumps_proposed, 1);
  spec_bind(s, "jumps_accepted", &k->jumps_accepted, 1);
  return k;
}

static double *proposed_vector(const varying *k, const sampler *smp, int v) {
  return smp->proposed.position + (size_t)v * (size_t)k->layout.longest;
}

static double gap_unit(const varying *k, int v) {
  return k->scales[ADDITIVE_MOVES * v + ONE].ell;
}

static double gap_draw(rng *r, double unit) {
  const double width = unit * widths[rng_below(r, WIDTHS)];
  return width * rng_normal(r);
}

static double gap_log_density(double gap, double unit) {
  const double z = gap / unit, widest = z / widths[WIDTHS - 1];
  double sum = 0;
  for (int i = 0; i < WIDTHS; i++) {
    sum += exp((widest * widest - z * z / (widths[i] * widths[i])) / 2) / widths[i];
  }
  return log(sum / WIDTHS / unit) - widest * widest / 2 - LOG_ROOT_TWO_PI;
}

/* Appends a component near zero, as nested models need, or drops the last one. Like
 * split_or_merge(), it returns the log correction for the growing direction, whichever way it
 * moves: the log Jacobian minus the log density of the values drawn. */
static double append_or_drop(const varying *k, sampler *smp, int shorter, bool growing) {
  double log_correction = 0;
  for (int v = 0; v < k->layout.vectors; v++) {
    double *last = proposed_vector(k, smp, v) + shorter;
    const double value = growing ? gap_draw(&smp->rng, gap_unit(k, v)) : *last;
    *last = growing ? value : 0;
    log_correction -= gap_log_density(value, gap_unit(k, v));
  }
  return log_correction;
}

/* Splits one of `shorter` components in two, or does the reverse merge. Component `parent` of the
 * shorter state is the mean of two in the longer: one keeps its place among the others, and one is
 * at index `child_index`. Both directions draw `parent` and `child_index` in the same way, so their
 * probability cancels. Half the time `child_index` is drawn next to `parent`, which suits a target
 * with ordered components. */
static double split_or_merge(const varying *k, sampler *smp, int shorter, bool growing) {
  const int parent = rng_below(&smp->rng, shorter);
  const int child_index = rng_word(&smp->rng) & 1 ? parent + rng_below(&smp->rng, 2)
                                                  : rng_below(&smp->rng, shorter + 1);
  const size_t tail_bytes = (size_t)(shorter - child_index) * sizeof(double);
  double log_correction = 0;
  for (int v = 0; v < k->layout.vectors; v++) {
    double *x = proposed_vector(k, smp, v), gap;
    if (growing) {
      gap = gap_draw(&smp->rng, gap_unit(k, v));
      const double child = x[parent] - gap;
      x[parent] += gap;
      memmove(x + child_index + 1, x + child_index, tail_bytes);
      x[child_index] = child;
    } else {
      const double child = x[child_index];
      memmove(x + child_index, x + child_index + 1, tail_bytes);
      x[shorter] = 0;
      gap = (x[parent] - child) / 2;
      x[parent] -= gap;
    }
    log_correction += log(2) - gap_log_density(gap, gap_unit(k, v));
  }
  return log_correction;
}

static void change_length(varying *k, sampler *smp, int length) {
  const bool growing = rng_word(&smp->rng) & 1;
  const int shorter = growing ? length : length - 1;
  /* Skip a move past the shortest or longest length, and do not reverse it. Growing and shrinking
   * then have probability 1/2 at every length, which cancels. */
  if (shorter < 1 || shorter >= k->layout.longest) {
    return;
  }
  state_copy(&smp->proposed, &smp->current, &smp->model);
  *proposed_vector(k, smp, k->layout.vectors) = shorter + growing;
  const double log_correction =
      k->log_slope +
      (rng_below(&smp->rng, 4) == 0 ? append_or_drop : split_or_merge)(k, smp, shorter, growing);
  const double accepted = smp->accepted;
  sampler_decide(smp, growing ? log_correction : -log_correction);
  k->jumps_proposed++;
  k->jumps_accepted += smp->accepted - accepted;
}

static void move_additively(const varying *k, sampler *smp, int v, int length) {
  const int kind = rng_below(&smp->rng, ADDITIVE_MOVES);
  adaptive_scale *scale = &k->scales[ADDITIVE_MOVES * v + kind];
  const int first = kind == ONE ? rng_below(&smp->rng, length) : 0, n = kind == ONE ? 1 : length;
  const double eps = scale->ell / sqrt(n) * fabs(rng_normal(&smp->rng));
  state_copy(&smp->proposed, &smp->current, &smp->model);
  double *x = proposed_vector(k, smp, v);
  for (int i = first; i < first + n; i++) {
    x[i] += rng_word(&smp->rng) & 1 ? eps : -eps;
  }
  const double log_ratio = sampler_decide(smp, 0);
  if (smp->tuning) {
    adaptive_scale_update(scale, smp, log_ratio);
  }
}

static void step(void *self, sampler *smp) {
  varying *k = self;
  for (int v = -1; v < k->layout.vectors && !smp->failed; v++) {
    const int length = layout_length(&k->layout, smp->current.position);
    if (length == 0) {
      smp->failed = true;
    } else if (v < 0) {
      change_length(k, smp, length);
    } else {
      move_additively(k, smp, v, length);
    }
  }
}

const kernel_type kernel_varying = {"varying", create, step, NULL, NULL};
