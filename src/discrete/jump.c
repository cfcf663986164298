/* Jumps between the likely values of a few integers, and carries the reals along. R/warmup-jumps.R
 * lists those *configurations*, each with a normal approximation to the reals. A jump keeps the
 * reals' scores in that approximation, or else draws new ones from a t distribution. Other
 * integers, such as labels, may be summed out while it is weighed, and are then drawn. */
#include "core/kernel.h"
#include "discrete/summed.h"
#include "kernels/integer.h"

/* New scores also renew the reals, which a kernel that is tuned across configurations does poorly.
 * Their tails are heavier than most posteriors'. */
static const double renewal_share = 0.5, renewal_df = 8;

typedef struct {
  int n, n_integers, n_reals;
  const int *integers, *reals;            /* their coordinates */
  const double *values, *centres, *roots; /* of each configuration; a root is lower triangular */
  const double *weights;
  double total, *scores;
} jump_table;

typedef struct {
  int n;
  jump_table *tables;
  integer_list integers;
  summed *summed; /* or NULL */
  double *drawn;
} jumps;

static void read_table(jump_table *k, const spec *s, const model *m) {
  k->weights = spec_real_vector(s, "weights", &k->n);
  k->integers = integer_index(s, m, &k->n_integers);
  k->reals = spec_has(s, "reals") ? spec_index(s, "reals", m->d, &k->n_reals) : NULL;
  const size_t n = (size_t)k->n, d = (size_t)k->n_reals;
  k->values = spec_reals(s, "values", n * (size_t)k->n_integers);
  k->centres = spec_reals(s, "centres", n * d);
  k->roots = spec_reals(s, "roots", n * d * d);
  k->scores = spec_alloc(s, d + 1, sizeof(double));
  for (size_t c = 0; c < n; c++) {
    k->total += k->weights[c];
    if (!(k->weights[c] > 0 && k->total < INFINITY)) {
      spec_refuse("weights");
    }
  }
}

static void *create(const spec *s, const model *m) {
  const spec *tables = spec_child(s, "tables");
  jumps *k = spec_alloc(s, 1, sizeof(jumps));
  k->n = spec_length(tables);
  k->tables = spec_alloc(s, (size_t)k->n + 1, sizeof(jump_table));
  for (int t = 0; t < k->n; t++) {
    read_table(k->tables + t, spec_item(tables, t), m);
  }
  k->integers = integer_list_new(spec_arena(s), m);
  const term_sum *sum = spec_has(s, "tiles") ? term_sum_new(spec_arena(s), m, &k->integers) : NULL;
  if (sum != NULL) {
    k->summed = summed_new(spec_child(s, "tiles"), m, &k->integers, sum);
    k->drawn = spec_alloc(s, (size_t)m->size, sizeof(double));
  }
  return k;
}

/* Returns -1 if the point has none of the configurations. */
static int configuration_of(const jump_table *k, const model *m, const double *point) {
  for (int c = 0; c < k->n; c++) {
    int j = 0;
    while (j < k->n_integers &&
           k->values[(size_t)c * k->n_integers + j] == point[model_element(m, k->integers[j])]) {
      j++;
    }
    if (j == k->n_integers) {
      return c;
    }
  }
  return -1;
}

static inline double root_at(const jump_table *k, int c, int row, int column) {
  return k->roots[((size_t)c * k->n_reals + column) * k->n_reals + row];
}

/* These two go between the scores and a position, and return the log volume of the root. */
static double find_scores(const jump_table *k, int c, const double *position) {
  double log_volume = 0;
  for (int i = 0; i < k->n_reals; i++) {
    double offset = position[k->reals[i]] - k->centres[(size_t)c * k->n_reals + i];
    for (int j = 0; j < i; j++) {
      offset -= root_at(k, c, i, j) * k->scores[j];
    }
    k->scores[i] = offset / root_at(k, c, i, i);
    log_volume += log(root_at(k, c, i, i));
  }
  return log_volume;
}

static double place_scores(const jump_table *k, int c, double *position) {
  double log_volume = 0;
  for (int i = 0; i < k->n_reals; i++) {
    position[k->reals[i]] = k->centres[(size_t)c * k->n_reals + i];
    for (int j = 0; j <= i; j++) {
      position[k->reals[i]] += root_at(k, c, i, j) * k->scores[j];
    }
    log_volume += log(root_at(k, c, i, i));
  }
  return log_volume;
}

static double log_t_density(const jump_table *k, const simd *ops) {
  return -(renewal_df + k->n_reals) / 2 *
         log1p(ops->sum_products(k->scores, k->scores, k->n_reals) / renewal_df);
}

/* Returns the log ratio of the old scores' density to the new ones'. */
static double renew_scores(const jump_table *k, sampler *smp) {
  const double before = log_t_density(k, smp->model.ops),
               spread = sqrt(renewal_df / rng_chi_squared(&smp->rng, renewal_df));
  for (int i = 0; i < k->n_reals; i++) {
    k->scores[i] = spread * rng_normal(&smp->rng);
  }
  return before - log_t_density(k, smp->model.ops);
}

/* Draws the summed integers of the proposed state, and returns the log ratio of the densities with
 * which they and the present ones are drawn. */
static double draw_others(const jumps *all, sampler *smp) {
  const model *m = &smp->model;
  state *to = &smp->proposed;
  const double back = summed_log_chance(all->summed, smp->current.point);
  if (bounds_constrain(m->bounds, to->position, all->drawn) == -INFINITY ||
      !summed_draw(all->summed, &smp->rng, all->drawn)) {
    return -INFINITY;
  }
  smp->evaluations += 2;
  double log_ratio = back - summed_log_chance(all->summed, all->drawn);
  for (int i = 0; i < all->integers.n; i++) {
    const int at = all->integers.elements[i];
    if (all->drawn[at] != to->point[at]) {
      log_ratio -= shift_integer(m, to, all->integers.coordinates[i], all->drawn[at]);
    }
  }
  return log_ratio;
}

static void jump(const jumps *all, const jump_table *k, sampler *smp) {
  const model *m = &smp->model;
  const int from = configuration_of(k, m, smp->current.point);
  if (from < 0) {
    return;
  }
  const int to = rng_choose(&smp->rng, k->weights, k->n, k->total);
  const bool renews = rng_uniform(&smp->rng) < renewal_share;
  if (to == from && !renews) {
    return;
  }
  state_copy(&smp->proposed, &smp->current, m);
  double log_correction =
      log(k->weights[from] / k->weights[to]) - find_scores(k, from, smp->current.position);
  log_correction += renews ? renew_scores(k, smp) : 0;
  log_correction += place_scores(k, to, smp->proposed.position);
  for (int j = 0; j < k->n_integers && to != from; j++) {
    log_correction -=
        shift_integer(m, &smp->proposed, k->integers[j], k->values[(size_t)to * k->n_integers + j]);
  }
  if (m->ops->all_finite(smp->proposed.position, m->d)) {
    log_correction += all->summed != NULL ? draw_others(all, smp) : 0;
    sampler_decide(smp, log_correction);
  }
}

static void step(void *self, sampler *smp) {
  const jumps *k = self;
  for (int t = 0; t < k->n && !smp->failed; t++) {
    jump(k, k->tables + t, smp);
  }
}

const kernel_type kernel_jump = {"jump", create, step, NULL, NULL};
