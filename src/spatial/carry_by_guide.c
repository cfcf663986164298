/* Moves in the scores of the field, and of any groups' effects, under their guides. A move of the
 * parameters keeps the scores, and a Hamiltonian trajectory renews them. Each point's density is
 * that of the model itself. */
#include <string.h>

#include "latent/split_trajectory.h"
#include "spatial/moves.h"

enum { MOST_STEPS = 40 };
/* A quarter turn would make the new scores independent of the old, if the guide were exact. */
static const double trajectory_angle = 1.4;

static const guide *guide_of(spatial_workspace *k, const double *x) {
  return guide_at(&k->guided.guides, spatial_scales_at(k->target, x));
}

static double mean_of_effects(const spatial_workspace *k, const double *effects, int site) {
  const spatial *t = k->target;
  double mean = 0;
  for (int i = t->first[site]; has_groups(k) && i < t->first[site + 1]; i++) {
    mean += k->guided.groups.share[i] * sum_of_effects(t, effects, i);
  }
  return mean;
}

/* Sets `centre` to V times the guide's mean. */
static void find_centre(const spatial_workspace *k, const guide *g, const double *x) {
  const double *effects = x + k->target->groups.effects_at;
  for (int i = 0; i < k->target->n_sites; i++) {
    k->guided.centre[i] = g->weight[i] * (site_level(k, x, i) - mean_of_effects(k, effects, i));
  }
  triangle_transposed_solve(&g->root, k->guided.centre);
}

static void find_scores(spatial_workspace *k, const guide *g, const double *x) {
  guided_state *s = &k->guided;
  if (!s->knows_scores) {
    find_centre(k, g, x);
    triangle_times(&g->root, s->scores, x + field_offset(k));
    k->ops->add_scaled(s->scores, s->scores, -1, NULL, s->centre, k->target->n_sites);
    s->knows_scores = true;
  }
}

/* Sets the field of `next` from `next_scores` and `centre`. */
static void find_next_field(const spatial_workspace *k, const guide *g) {
  double *values = k->next + field_offset(k);
  k->ops->add_scaled(values, k->guided.centre, 1, NULL, k->guided.next_scores, k->target->n_sites);
  triangle_solve(&g->root, values);
}

static double log_ratio_with(spatial_workspace *k, double correction) {
  k->guided.next_log_density = spatial_evaluate(k->target, k->next);
  const double log_ratio = k->guided.next_log_density - k->guided.log_density + correction;
  return isfinite(log_ratio) ? log_ratio : -INFINITY;
}

static double propose(spatial_workspace *k, const double *x) {
  spatial *t = k->target;
  guided_state *s = &k->guided;
  if (!(spatial_log_prior(t, k->next) > -INFINITY)) {
    return -INFINITY;
  }
  /* Ask for the current factors first, so that the proposed ones do not displace them. */
  const field_shape shape = spatial_scales_at(t, x).shape;
  field_factorise(&t->field, shape);
  field_factorise_sparse(&t->field, shape);
  const guide *from = guide_of(k, x), *to = guide_of(k, k->next);
  if (from == NULL || to == NULL || field_factorise(&t->field, to->scales.shape) == NULL) {
    return NAN;
  }
  find_scores(k, from, x);
  memcpy(s->next_scores, s->scores, (size_t)t->n_sites * sizeof(double));
  s->knows_next_scores = true;
  const double of_groups = has_groups(k) ? group_carry(&s->groups, k->next, x) : 0;
  find_centre(k, to, k->next);
  find_next_field(k, to);
  return log_ratio_with(k, to->log_volume - from->log_volume + of_groups);
}

static double stretch(spatial_workspace *k, const double *x, double factor) {
  (void)x;
  k->guided.knows_next_scores = false;
  return log_ratio_with(k, k->target->n_sites * log(factor));
}

static void accept(spatial_workspace *k) {
  guided_state *s = &k->guided;
  double *left = s->scores;
  s->scores = s->next_scores;
  s->next_scores = left;
  s->knows_scores = s->knows_next_scores;
  s->log_density = s->next_log_density;
}

/* Writes the design residuals of the effects and of the observations, for a change of beta. Returns
 * the mean change of the link at each site. */
static const double *find_group_residuals(spatial_workspace *k, const guide *g, const double *x,
                                          const double *beta_change, double *residual) {
  const spatial *t = k->target;
  const random_intercepts *groups = &t->groups;
  const double *share = k->guided.groups.share;
  double *by_row = residual + groups->n_effects, *by_site = k->guided.centre;
  group_response(&k->guided.groups, x, beta_change, residual);
  k->ops->matrix_times(by_row, t->design, beta_change, t->n_obs, t->n_beta);
  for (int site = 0; site < t->n_sites; site++) {
    by_site[site] = 0;
    for (int i = t->first[site]; i < t->first[site + 1]; i++) {
      by_row[i] += sum_of_effects(t, residual, i);
      by_site[site] += share[i] * by_row[i];
    }
    for (int i = t->first[site]; i < t->first[site + 1]; i++) {
      by_row[i] = sqrt(share[i] * g->weight[site]) * (by_row[i] - by_site[site]);
    }
  }
  for (int j = 0; j < groups->n_effects; j++) {
    residual[j] /= x[groups->sds_at + groups->grouping[j]];
  }
  return by_site;
}

/* When a coefficient grows, the field takes up part of the change. The residuals are the part that
 * is left in each link, and the innovations of the rest, both in standard units. */
static int find_design_residuals(spatial_workspace *k, const double *x) {
  spatial *t = k->target;
  const guide *g = guide_of(k, x);
  const field_factor *factor = field_factorise(&t->field, spatial_scales_at(t, x).shape);
  const size_t n = (size_t)t->n_sites, p = (size_t)t->n_beta;
  double *taken_up = k->guided.force, *innovation = k->guided.momentum;
  for (size_t j = 0; g != NULL && j < p; j++) {
    double *residual = k->design_residuals + j * (size_t)count_design_residuals(t);
    const double *column = has_groups(k)
                               ? find_group_residuals(k, g, x, k->basis + j * p, residual + 2 * n)
                               : k->site_basis + j * n;
    guide_take_up(g, taken_up, column);
    field_innovations(&t->field, factor, innovation, taken_up);
    for (size_t i = 0; i < n; i++) {
      residual[i] = sqrt(g->weight[i]) * (column[i] - taken_up[i]);
      residual[n + i] = innovation[i] / sqrt(g->scales.sigma2);
    }
  }
  return g != NULL ? count_design_residuals(t) : 0;
}

const field_carrier carry_by_guide = {propose, stretch, accept, find_design_residuals};

int trajectory_begin(void *workspace, const double *x, rng *r) {
  spatial_workspace *k = workspace;
  k->guided.stream = r;
  return k->is_guided && guide_of(k, x) != NULL;
}

static void push_effects(const spatial_workspace *k, int observation, double force) {
  for (int g = 0; g < k->target->groups.n_groupings; g++) {
    k->guided.group_force[effect_of(k->target, observation, g)] += force;
  }
}

/* Completes `group_force`, which has the pull of the counts. `force` must be the gradient by the
 * field's scores: the field moves with the effects, and so passes some of it on. */
static void find_group_force(spatial_workspace *k, const guide *g) {
  const spatial *t = k->target;
  const random_intercepts *groups = &t->groups;
  guided_state *s = &k->guided;
  double *passed = memcpy(s->centre, s->force, (size_t)t->n_sites * sizeof(double));
  triangle_solve(&g->root, passed);
  for (int site = 0; site < t->n_sites; site++) {
    for (int i = t->first[site]; i < t->first[site + 1]; i++) {
      push_effects(k, i, -s->groups.share[i] * g->weight[site] * passed[site]);
    }
  }
  for (int j = 0; j < groups->n_effects; j++) {
    const double sd = k->next[groups->sds_at + groups->grouping[j]];
    s->group_force[j] -= k->next[groups->effects_at + j] / (sd * sd);
  }
  group_pull_back(&s->groups, k->next, s->group_force);
  k->ops->add_scaled(s->group_force, s->group_force, 1, NULL, s->group_scores, groups->n_effects);
}

/* Sets the forces to the gradient of the log density at `next` by the scores, less that of the
 * guides' own density. With groups, it overwrites `centre`. */
static void find_force(spatial_workspace *k, const guide *g, const field_factor *factor) {
  const spatial *t = k->target;
  const double *values = k->next + field_offset(k), precision = 1 / g->scales.sigma2;
  double *force = k->guided.force, curvature;
  field_innovations(&t->field, factor, force, values);
  field_transposed_solve(factor, force);
  for (int j = 0; j < t->groups.n_effects; j++) {
    k->guided.group_force[j] = 0;
  }
  for (int site = 0; site < t->n_sites; site++) {
    force[site] *= -precision;
    for (int i = t->first[site]; i < t->first[site + 1]; i++) {
      const double slope = count_slope(&t->counts, i, t->terms.fixed[i] + values[site], &curvature);
      force[site] += slope;
      push_effects(k, i, slope);
    }
  }
  triangle_transposed_solve(&g->root, force);
  if (has_groups(k)) {
    find_group_force(k, g);
  }
  k->ops->add_scaled(force, force, 1, NULL, k->guided.next_scores, t->n_sites);
}

static double kinetic_energy(const spatial_workspace *k) {
  const guided_state *s = &k->guided;
  return (k->ops->sum_squares(s->momentum, k->target->n_sites) +
          k->ops->sum_squares(s->group_momentum, s->groups.n)) /
         2;
}

typedef struct {
  spatial_workspace *workspace;
  const guide *guide;
  const field_factor *factor;
  bool has_turned; /* until then, `next` is the point that goes with the scores */
} journey;

static void follow_scores(spatial_workspace *k, const guide *g) {
  if (has_groups(k)) {
    group_place(&k->guided.groups, k->next, k->guided.group_scores);
    spatial_fixed_part(k->target, k->target->terms.fixed, k->next);
    find_centre(k, g, k->next);
  }
  find_next_field(k, g);
}

static bool push(void *context, double time) {
  journey *j = context;
  spatial_workspace *k = j->workspace;
  const guided_state *s = &k->guided;
  if (j->has_turned) {
    follow_scores(k, j->guide);
  }
  j->has_turned = true;
  find_force(k, j->guide, j->factor);
  k->ops->add_scaled(s->momentum, s->momentum, time, NULL, s->force,
                     k->target->n_sites + s->groups.n);
  return true;
}

/* The shift is the length of a step. */
double trajectory_propose(void *workspace, const double *x, int member, double shift) {
  (void)member;
  spatial_workspace *k = workspace;
  spatial *t = k->target;
  guided_state *s = &k->guided;
  const int n = t->n_sites;
  const guide *g = guide_of(k, x);
  const field_factor *factor = field_factorise(&t->field, g->scales.shape);
  find_scores(k, g, x);
  find_centre(k, g, x);
  spatial_set_size(t, g->scales.size);
  spatial_fixed_part(t, t->terms.fixed, x);
  memcpy(k->next, x, (size_t)(field_offset(k) + n) * sizeof(double));
  memcpy(s->next_scores, s->scores, (size_t)n * sizeof(double));
  s->knows_next_scores = true;

  rng_normals(s->stream, s->momentum, n);
  if (has_groups(k)) {
    s->group_scores = s->next_scores + n;
    rng_normals(s->stream, s->group_momentum, s->groups.n);
    group_scores(&s->groups, s->group_scores, x);
  }
  const double first_energy = kinetic_energy(k);
  const int steps = (int)fmin(fmax(nearbyint(trajectory_angle / fabs(shift)), 1), MOST_STEPS);
  journey j = {.workspace = k, .guide = g, .factor = factor};
  const split_trajectory trajectory = {n + s->groups.n, s->next_scores, s->momentum, push, &j};
  follow_trajectory(&trajectory, PUSH_AT_ENDS, steps, shift);
  return log_ratio_with(k, first_energy - kinetic_energy(k));
}
