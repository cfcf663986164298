#include "spatial/group_guide.h"

#include <string.h>

enum { MOST_ENTRIES = 50000000 };

void group_guide_init(group_guide *g, const spec *s, const spatial *t) {
  const size_t n = (size_t)t->groups.n_effects, groupings = (size_t)t->groups.n_groupings;
  *g = (group_guide){.target = t,
                     .n = t->groups.n_effects,
                     .shift = spec_reals(s, "shift", n),
                     .cross = spec_reals(s, "cross", n * (size_t)t->n_beta),
                     .share = spec_reals(s, "share", (size_t)t->n_obs),
                     .sd_width = spec_reals(s, "sd_width", groupings),
                     .log_width = spec_reals(s, "log_width", groupings),
                     .work = spec_alloc(s, n, sizeof(double))};
  sparse_places places;
  const double *entries = spec_real_vector(s, "information", &places.count);
  places.row = spec_offsets(s, "row", (size_t)places.count, g->n);
  places.column = spec_offsets(s, "column", (size_t)places.count, g->n);
  if (!sparse_pattern_init(&g->pattern, spec_arena(s), g->n, places, MOST_ENTRIES,
                           t->field.law.ops)) {
    spec_refuse("information");
  }
  const size_t size = (size_t)sparse_size(&g->pattern);
  g->information = spec_alloc(s, size, sizeof(double));
  for (int k = 0; k < places.count; k++) {
    g->information[sparse_index(&g->pattern, places.row[k], places.column[k])] += entries[k];
  }
  for (int i = 0; i < 2; i++) {
    g->factors[i] = (group_factor){.sds = spec_alloc(s, groupings, sizeof(double)),
                                   .values = spec_alloc(s, size, sizeof(double)),
                                   .roots = spec_alloc(s, n, sizeof(double))};
    g->factors[i].sds[0] = NAN;
  }
}

static bool are_equal(const double *a, const double *b, int n) {
  int same = 0;
  while (same < n && a[same] == b[same]) {
    same++;
  }
  return same == n;
}

static void factorise(const group_guide *g, group_factor *f, const double *sds) {
  const random_intercepts *groups = &g->target->groups;
  memcpy(f->sds, sds, (size_t)groups->n_groupings * sizeof(double));
  memcpy(f->values, g->information, (size_t)sparse_size(&g->pattern) * sizeof(double));
  for (int j = 0; j < g->n; j++) {
    const double sd = sds[groups->grouping[j]];
    f->values[j] += 1 / (sd * sd);
  }
  sparse_factorise(&g->pattern, f->values);
  for (int j = 0; j < g->n; j++) {
    f->roots[j] = sqrt(f->values[j]);
  }
  f->log_volume = -sum_of_logs(f->roots, g->n);
}

const group_factor *group_factor_at(group_guide *g, const double *x) {
  const double *sds = x + g->target->groups.sds_at;
  const int n = g->target->groups.n_groupings;
  if (!are_equal(g->factors[g->recent].sds, sds, n)) {
    g->recent = 1 - g->recent;
    if (!are_equal(g->factors[g->recent].sds, sds, n)) {
      factorise(g, &g->factors[g->recent], sds);
    }
  }
  return &g->factors[g->recent];
}

/* These replace v by the solution of R' y = v, and by that of R y = v. */
static void solve_transposed(const group_guide *g, const group_factor *f, double *v) {
  sparse_solve(&g->pattern, f->values, v);
  for (int j = 0; j < g->n; j++) {
    v[j] /= f->roots[j];
  }
}

static void solve(const group_guide *g, const group_factor *f, double *v) {
  for (int j = 0; j < g->n; j++) {
    v[j] /= f->roots[j];
  }
  sparse_transposed_solve(&g->pattern, f->values, v);
}

static void subtract_cross(const group_guide *g, double *v, const double *beta) {
  for (int j = 0; j < g->target->n_beta; j++) {
    g->pattern.ops->subtract_multiple(v, g->cross + (size_t)j * (size_t)g->n, beta[j], g->n);
  }
}

/* Writes R m. */
static void find_centre(const group_guide *g, const group_factor *f, double *centre,
                        const double *x) {
  memcpy(centre, g->shift, (size_t)g->n * sizeof(double));
  subtract_cross(g, centre, x);
  solve_transposed(g, f, centre);
}

void group_scores(group_guide *g, double *scores, const double *x) {
  const group_factor *f = group_factor_at(g, x);
  find_centre(g, f, g->work, x);
  memcpy(scores, x + g->target->groups.effects_at, (size_t)g->n * sizeof(double));
  sparse_transposed_times(&g->pattern, f->values, scores);
  for (int j = 0; j < g->n; j++) {
    scores[j] = scores[j] * f->roots[j] - g->work[j];
  }
}

void group_place(group_guide *g, double *x, const double *scores) {
  const group_factor *f = group_factor_at(g, x);
  find_centre(g, f, g->work, x);
  double *effects = x + g->target->groups.effects_at;
  g->pattern.ops->add_scaled(effects, scores, 1, NULL, g->work, g->n);
  solve(g, f, effects);
}

double group_carry(group_guide *g, double *next, const double *x) {
  const random_intercepts *groups = &g->target->groups;
  if (are_equal(next, x, g->target->n_beta) &&
      are_equal(next + groups->sds_at, x + groups->sds_at, groups->n_groupings)) {
    return 0;
  }
  const double before = group_factor_at(g, x)->log_volume;
  group_scores(g, next + groups->effects_at, x);
  group_place(g, next, next + groups->effects_at);
  return group_factor_at(g, next)->log_volume - before;
}

void group_pull_back(group_guide *g, const double *x, double *gradient) {
  solve_transposed(g, group_factor_at(g, x), gradient);
}

void group_response(group_guide *g, const double *x, const double *beta_change, double *change) {
  const group_factor *f = group_factor_at(g, x);
  memset(change, 0, (size_t)g->n * sizeof(double));
  subtract_cross(g, change, beta_change);
  solve_transposed(g, f, change);
  solve(g, f, change);
}
