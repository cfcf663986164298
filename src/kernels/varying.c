/* Transdimensional TMCMC. An iteration tries to change the vectors' common length, and then makes
 * an additive move on each vector. A *component* is the elements of all the vectors at one
 * index. Those moves are *local*. If warm-up has learned guides, moves along them follow. */
#include <string.h>

#include "core/kernel.h"
#include "kernels/adapt_scale.h"
#include "kernels/length_guides.h"
#include "numerics/special.h"

/* An additive move changes one element of a vector or all of them. Each vector has a scale for each
 * of the two kinds. One more scale, after those, is for the steps along a guide. */
enum { ONE, ALL, ADDITIVE_MOVES };

/* A split turns x into x + gap and x - gap. The gap is normal, and its sd is one of these widths,
 * chosen at random, times the scale of ONE. The middle width is ideal for independent normal
 * components. */
enum { WIDTHS = 3 };
static const double widths[WIDTHS] = {0.1, 0.3, 0.9};

/* One local change of length in so many appends or drops, and one round of local moves in so many
 * also swaps two components. */
enum { APPEND_PERIOD = 4, SWAP_PERIOD = 4 };

/* While warm-up explores, an iteration at a length lowers its log density by this much. A chain
 * then leaves a length that is e^30 times as likely as the others after some 600 iterations. */
static const double penalty_gain = 0.05;

typedef struct {
  layout layout;
  adaptive_scale *scales;
  const length_guides *guides; /* NULL if there are none */
  double local_rounds;         /* in an iteration, on average, if there are guides */
  /* Warm-up's penalties of the lengths from 1 on, which send the chain to all of them (Wang and
   * Landau 2001). The last also holds for longer ones. The sampling has none. */
  double *penalties;
  int n_penalties;
  /* For each vector, the centre and the sd of a typical element. NULL until they are learned. */
  const double *births;
  /* The log derivative of the bounds' map at position 0, summed over one component. A change of
   * length must add it, because bounds_constrain() counts unused components and drops constants. */
  double log_slope;
  double jumps_proposed, jumps_accepted; /* changes of length, by any move */
  double guided_accepted;                /* jumps by the guides, to any length */
} varying;

static void *create(const spec *s, const model *m) {
  varying *k = spec_alloc(s, 1, sizeof(varying));
  k->layout = m->layout;
  if (k->layout.vectors == 0) {
    spec_refuse("layout");
  }
  const int n = ADDITIVE_MOVES * k->layout.vectors + 1;
  k->scales = spec_alloc(s, (size_t)n, sizeof(adaptive_scale));
  for (int i = 0; i < n; i++) {
    adaptive_scale_init(&k->scales[i], spec_child(spec_item(spec_child(s, "kernels"), i), "scale"));
  }
  for (int v = 0; m->bounds != NULL && v < k->layout.vectors; v++) {
    k->log_slope += bounds_log_slope_at_zero(m->bounds, v * k->layout.longest);
  }
  k->guides = length_guides_new(spec_child(s, "guides"), &k->layout);
  k->local_rounds = spec_real(s, "local_rounds", 0, 100);
  spec_real_vector(s, "penalties", &k->n_penalties);
  if (k->n_penalties > 0) {
    k->penalties = spec_alloc(s, (size_t)k->n_penalties, sizeof(double));
    spec_bind(s, "penalties", k->penalties, (size_t)k->n_penalties);
  }
  k->births = spec_has(s, "births") ? spec_reals(s, "births", 2 * (size_t)k->layout.vectors) : NULL;
  spec_bind(s, "guided_accepted", &k->guided_accepted, 1);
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
    /* Factored, so that the widest term is exactly 1 however far out the gap is. */
    const double score = z / widths[i];
    sum += exp((widest - score) * (widest + score) / 2) / widths[i];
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

static void insert_element(double *x, int shorter, int index, double value) {
  memmove(x + index + 1, x + index, (size_t)(shorter - index) * sizeof(double));
  x[index] = value;
}

static double remove_element(double *x, int shorter, int index) {
  const double value = x[index];
  memmove(x + index, x + index + 1, (size_t)(shorter - index) * sizeof(double));
  x[shorter] = 0;
  return value;
}

static double typical_unit(const varying *k, int v) {
  return k->births[2 * v + 1] / widths[WIDTHS / 2];
}

static double typical_draw(const varying *k, rng *r, int v) {
  return k->births[2 * (size_t)v] + gap_draw(r, typical_unit(k, v));
}

static double typical_log_density(const varying *k, int v, double value) {
  return gap_log_density(value - k->births[2 * (size_t)v], typical_unit(k, v));
}

/* Returns the index of the greatest element below a value, or else that of the least. */
static int neighbour_of(double value, const double *x, int n) {
  int best = 0;
  for (int i = 1; i < n; i++) {
    const bool is_better = x[best] < value ? x[best] < x[i] && x[i] < value : x[i] < x[best];
    best = is_better ? i : best;
  }
  return best;
}

/* Inserts a component and leaves the others as they are, or removes one. One vector, the key, gets
 * a typical element, whose neighbour in value is the parent. Each other vector gets a typical
 * element or one near the parent's: a new change point needs a new time, but a level like that
 * before it. Half the time the new index is beside the parent, as ordered components need. */
static double insert_or_remove(const varying *k, sampler *smp, int shorter, bool growing) {
  rng *r = &smp->rng;
  const int key = rng_below(r, k->layout.vectors);
  int index = rng_below(r, shorter + 1);
  double *keys = proposed_vector(k, smp, key);
  const double place = growing ? typical_draw(k, r, key) : remove_element(keys, shorter, index);
  const int parent = neighbour_of(place, keys, shorter), beside = parent + (keys[parent] < place);
  if (growing) {
    index = rng_word(r) & 1 ? beside : index;
    insert_element(keys, shorter, index, place);
  }
  const double index_odds = (1 + (index == beside) * (shorter + 1.0)) / 2;
  double log_correction = -log(index_odds) - typical_log_density(k, key, place);
  for (int v = 0; v < k->layout.vectors; v++) {
    if (v == key) {
      continue;
    }
    double *x = proposed_vector(k, smp, v);
    const double value = !growing          ? remove_element(x, shorter, index)
                         : rng_word(r) & 1 ? x[parent] + gap_draw(r, gap_unit(k, v))
                                           : typical_draw(k, r, v);
    const double near = gap_log_density(value - x[parent], gap_unit(k, v));
    const double typical = typical_log_density(k, v, value);
    log_correction -= fmax(near, typical) + log((1 + exp(-fabs(near - typical))) / 2);
    if (growing) {
      insert_element(x, shorter, index, value);
    }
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
  double log_correction = 0;
  for (int v = 0; v < k->layout.vectors; v++) {
    double *x = proposed_vector(k, smp, v), gap;
    if (growing) {
      gap = gap_draw(&smp->rng, gap_unit(k, v));
      const double child = x[parent] - gap;
      x[parent] += gap;
      insert_element(x, shorter, child_index, child);
    } else {
      const double child = remove_element(x, shorter, child_index);
      gap = (x[parent] - child) / 2;
      x[parent] -= gap;
    }
    log_correction += log(2) - gap_log_density(gap, gap_unit(k, v));
  }
  return log_correction;
}

static double *penalty(const varying *k, int length) {
  return k->penalties + (length < k->n_penalties ? length : k->n_penalties) - 1;
}

/* Accepts or rejects a proposal that may have another length, and says which. */
static bool decide_jump(varying *k, sampler *smp, int length, double log_correction) {
  const int growth =
      log_correction > -INFINITY ? layout_length(&k->layout, smp->proposed.position) - length : 0;
  if (k->n_penalties > 0) {
    log_correction += *penalty(k, length) - *penalty(k, length + growth);
  }
  const double before = smp->accepted;
  sampler_decide(smp, growth * k->log_slope + log_correction);
  const bool is_accepted = smp->accepted > before;
  k->jumps_proposed += growth != 0;
  k->jumps_accepted += growth != 0 && is_accepted;
  return is_accepted;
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
  const bool appends = rng_below(&smp->rng, APPEND_PERIOD) == 0;
  const bool inserts = !appends && k->births != NULL && rng_word(&smp->rng) & 1;
  const double log_correction = appends   ? append_or_drop(k, smp, shorter, growing)
                                : inserts ? insert_or_remove(k, smp, shorter, growing)
                                          : split_or_merge(k, smp, shorter, growing);
  decide_jump(k, smp, length, growing ? log_correction : -log_correction);
}

static void decide_and_tune(adaptive_scale *scale, sampler *smp, double log_correction) {
  const double log_ratio = sampler_decide(smp, log_correction);
  if (smp->tuning) {
    adaptive_scale_update(scale, smp, log_ratio);
  }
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
  decide_and_tune(scale, smp, 0);
}

/* A guide that does not sort its components leads to only one order of them. If other orders have
 * mass too, and the chain never reached them, that length would get too few draws. */
static void swap_components(const varying *k, sampler *smp, int length) {
  const int i = rng_below(&smp->rng, length);
  const int j = (i + 1 + rng_below(&smp->rng, length - 1)) % length;
  state_copy(&smp->proposed, &smp->current, &smp->model);
  for (int v = 0; v < k->layout.vectors; v++) {
    double *x = proposed_vector(k, smp, v);
    const double kept = x[i];
    x[i] = x[j];
    x[j] = kept;
  }
  sampler_decide(smp, 0);
}

/* Returns 0 if the sampler has failed. */
static int current_length(const varying *k, sampler *smp) {
  const int length = layout_length(&k->layout, smp->current.position);
  smp->failed = smp->failed || length == 0;
  return smp->failed ? 0 : length;
}

static void move_locally(varying *k, sampler *smp) {
  int length = current_length(k, smp);
  if (length > 0) {
    change_length(k, smp, length);
  }
  for (int v = 0; (length = current_length(k, smp)) > 0 && v < k->layout.vectors; v++) {
    move_additively(k, smp, v, length);
  }
  if (k->guides != NULL && length > 1 && rng_below(&smp->rng, SWAP_PERIOD) == 0) {
    swap_components(k, smp, length);
  }
}

static void move_along_guides(varying *k, sampler *smp) {
  int length = current_length(k, smp);
  if (!length_guides_cover(k->guides, length)) {
    return;
  }
  k->guided_accepted += decide_jump(k, smp, length, length_guides_jump(k->guides, smp, length));
  length = current_length(k, smp);
  if (length > 0) {
    adaptive_scale *scale = &k->scales[ADDITIVE_MOVES * (size_t)k->layout.vectors];
    const double eps = scale->ell / sqrt(length * k->layout.vectors) * fabs(rng_normal(&smp->rng));
    decide_and_tune(scale, smp, length_guides_step(k->guides, smp, length, eps));
  }
}

static void step(void *self, sampler *smp) {
  varying *k = self;
  if (k->guides == NULL) {
    move_locally(k, smp);
    return;
  }
  for (int rounds = (int)(k->local_rounds + rng_uniform(&smp->rng)); rounds > 0; rounds--) {
    move_locally(k, smp);
  }
  move_along_guides(k, smp);
  const int length = current_length(k, smp);
  if (k->n_penalties > 0 && length > 0) {
    *penalty(k, length) += penalty_gain;
  }
}

const kernel_type kernel_varying = {"varying", create, step, NULL, NULL};
