#include "kernels/length_guides.h"

#include <float.h>

#include "numerics/special.h"

/* New scores have a t distribution with as many degrees of freedom as there are scores, plus these.
 * Heavier tails would seldom be accepted among many variables. */
static const double extra_df = 4;

/* Values and scores are packed: the elements in use of one vector, and then those of the next. */
typedef struct {
  int length, d;
  const double *centre, *shape; /* the shape is lower triangular, and stored by column */
  int key;                      /* the vector that sorts the components */
  int first, n_sorted;          /* the run of components that it sorts */
  double log_weight;
  double log_volume; /* of the shape, times the number of orders */
} guide;

struct length_guides {
  layout layout;
  int n;
  guide *guides;
  const guide **of_length;
  double *weights, total_weight;
  double *values, *scores, *new_scores;
  int *order; /* for each packed component, its index in the state */
};

static guide read_guide(const spec *s, const layout *l) {
  guide g = {.length = spec_int(s, "length", 1, l->longest)};
  g.d = g.length * l->vectors;
  const size_t d = (size_t)g.d;
  g.centre = spec_reals(s, "centre", d);
  g.shape = spec_reals(s, "shape", d * d);
  g.key = spec_int(s, "key", 1, l->vectors) - 1;
  g.first = spec_int(s, "first", 1, g.length) - 1;
  g.n_sorted = spec_int(s, "n_sorted", 1, g.length - g.first);
  g.log_volume = log_gamma(g.n_sorted + 1);
  for (size_t i = 0; i < d; i++) {
    g.log_volume += log(g.shape[i * (d + 1)]);
  }
  if (!isfinite(g.log_volume)) {
    spec_refuse("shape");
  }
  return g;
}

length_guides *length_guides_new(const spec *list, const layout *l) {
  const int n = spec_length(list);
  if (n == 0) {
    return NULL;
  }
  length_guides *all = spec_alloc(list, 1, sizeof(length_guides));
  all->layout = *l;
  all->n = n;
  all->guides = spec_alloc(list, (size_t)n, sizeof(guide));
  all->weights = spec_alloc(list, (size_t)n, sizeof(double));
  all->of_length = (const guide **)spec_alloc(list, (size_t)l->longest + 1, sizeof(guide *));
  for (int i = 0; i < n; i++) {
    const spec *s = spec_item(list, i);
    guide *g = &all->guides[i];
    *g = read_guide(s, l);
    if (all->of_length[g->length] != NULL) {
      spec_refuse("length");
    }
    all->of_length[g->length] = g;
    all->weights[i] = spec_real(s, "weight", DBL_MIN, 1);
    all->total_weight += all->weights[i];
    g->log_weight = log(all->weights[i]);
  }
  const size_t most = (size_t)l->longest * (size_t)l->vectors;
  all->values = spec_alloc(list, most, sizeof(double));
  all->scores = spec_alloc(list, most, sizeof(double));
  all->new_scores = spec_alloc(list, most, sizeof(double));
  all->order = spec_alloc(list, (size_t)l->longest, sizeof(int));
  return all;
}

bool length_guides_cover(const length_guides *all, int length) {
  return all->of_length[length] != NULL;
}

/* Fills `order` and `values` from a position. */
static void pack_sorted(const length_guides *all, const guide *g, const double *position) {
  const double *key = position + (size_t)g->key * (size_t)all->layout.longest;
  for (int i = 0; i < g->length; i++) {
    int at = i;
    for (; i < g->first + g->n_sorted && at > g->first && key[all->order[at - 1]] > key[i]; at--) {
      all->order[at] = all->order[at - 1];
    }
    all->order[at] = i;
  }
  for (int v = 0; v < all->layout.vectors; v++) {
    for (int i = 0; i < g->length; i++) {
      all->values[v * g->length + i] = position[v * all->layout.longest + all->order[i]];
    }
  }
}

/* Writes `values` to `proposed`, in the places that `order` gives. Returns 0, or -Inf if they are
 * not sorted: no move leads back from there. */
static double unpack(const length_guides *all, const guide *g, sampler *smp) {
  const double *key = all->values + (size_t)g->key * (size_t)g->length;
  for (int i = g->first + 1; i < g->first + g->n_sorted; i++) {
    if (key[i - 1] > key[i]) {
      return -INFINITY;
    }
  }
  double *position = smp->proposed.position;
  memset(position, 0, (size_t)smp->model.d * sizeof(double));
  position[smp->model.d - 1] = g->length;
  for (int v = 0; v < all->layout.vectors; v++) {
    for (int i = 0; i < g->length; i++) {
      position[v * all->layout.longest + all->order[i]] = all->values[v * g->length + i];
    }
  }
  return 0;
}

static void shuffle_order(const length_guides *all, const guide *g, rng *r) {
  for (int i = 0; i < g->length; i++) {
    const bool is_sorted = i > g->first && i < g->first + g->n_sorted;
    const int at = is_sorted ? g->first + rng_below(r, i - g->first + 1) : i;
    all->order[i] = all->order[at];
    all->order[at] = i;
  }
}

/* Adds a multiple of one axis of the shape to x. */
static void add_axis(double *x, const guide *g, int j, double times) {
  const double *axis = g->shape + (size_t)j * (size_t)g->d;
  for (int i = j; i < g->d; i++) {
    x[i] += times * axis[i];
  }
}

/* Turns `values` into `scores`, and overwrites them. */
static void find_scores(const length_guides *all, const guide *g) {
  for (int i = 0; i < g->d; i++) {
    all->values[i] -= g->centre[i];
  }
  for (int j = 0; j < g->d; j++) {
    all->scores[j] = all->values[j] / g->shape[(size_t)j * ((size_t)g->d + 1)];
    add_axis(all->values, g, j, -all->scores[j]);
  }
}

/* Returns the log density of the scores of all components but the first `kept`. */
static double drawn_log_density(const guide *g, const double *scores, int kept) {
  double n = 0, squares = 0;
  for (int j = 0; j < g->d; j++) {
    if (j % g->length >= kept) {
      n++;
      squares += scores[j] * scores[j];
    }
  }
  const double df = n + extra_df;
  return log_gamma((df + n) / 2) - log_gamma(df / 2) - n / 2 * log(df * PI_VALUE) -
         (df + n) / 2 * log1p(squares / df);
}

double length_guides_jump(const length_guides *all, sampler *smp, int length) {
  rng *r = &smp->rng;
  const guide *from = all->of_length[length];
  const guide *to = &all->guides[rng_choose(r, all->weights, all->n, all->total_weight)];
  const int shorter = length < to->length ? length : to->length;
  const int kept = to != from && rng_word(r) & 1 ? shorter : 0;
  pack_sorted(all, from, smp->current.position);
  find_scores(all, from);

  const double df = (to->length - kept) * all->layout.vectors + extra_df;
  const double stretch = sqrt(df / rng_chi_squared(r, df));
  memcpy(all->values, to->centre, (size_t)to->d * sizeof(double));
  for (int j = 0; j < to->d; j++) {
    const int v = j / to->length, i = j % to->length;
    all->new_scores[j] = i < kept ? all->scores[v * length + i] : stretch * rng_normal(r);
    add_axis(all->values, to, j, all->new_scores[j]);
  }
  shuffle_order(all, to, r);
  const double log_jacobian = to->log_volume - from->log_volume;
  const double back = from->log_weight + drawn_log_density(from, all->scores, kept);
  const double forth = to->log_weight + drawn_log_density(to, all->new_scores, kept);
  return unpack(all, to, smp) + log_jacobian + back - forth;
}

double length_guides_step(const length_guides *all, sampler *smp, int length, double eps) {
  const guide *g = all->of_length[length];
  pack_sorted(all, g, smp->current.position);
  for (int j = 0; j < g->d; j++) {
    add_axis(all->values, g, j, rng_word(&smp->rng) & 1 ? eps : -eps);
  }
  return unpack(all, g, smp);
}
