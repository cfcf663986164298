/* Moves in the field's scores under the guide. A move of the parameters keeps the scores, and a
 * Hamiltonian trajectory renews them. Each point's density is that of the model itself. */
#include <string.h>

#include "spatial/moves.h"

enum { MOST_STEPS = 40 };
/* A quarter turn would make the new scores independent of the old, if the guide were exact. */
static const double trajectory_angle = 1.4;

static const guide *guide_of(spatial_workspace *k, const double *x) {
  return guide_at(&k->guided.guides, spatial_scales_at(k->target, x));
}

/* Sets `centre` to V times the guide's mean. */
static void find_centre(const spatial_workspace *k, const guide *g, const double *beta) {
  for (int i = 0; i < k->target->n_sites; i++) {
    k->guided.centre[i] = g->weight[i] * site_level(k, beta, i);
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
  find_centre(k, to, k->next);
  find_next_field(k, to);
  return log_ratio_with(k, to->log_volume - from->log_volume);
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

/* When a coefficient grows, the field takes up part of the change. The residuals are the part that
 * is left in each link, and the innovations of the rest, both in standard units. */
static int find_design_residuals(spatial_workspace *k, const double *x) {
  spatial *t = k->target;
  const guide *g = guide_of(k, x);
  const field_factor *factor = field_factorise(&t->field, spatial_scales_at(t, x).shape);
  const size_t n = (size_t)t->n_sites;
  double *taken_up = k->guided.force, *innovation = k->guided.momentum;
  for (size_t j = 0; g != NULL && j < (size_t)t->n_beta; j++) {
    const double *column = k->site_basis + j * n;
    double *residual = k->design_residuals + 2 * j * n;
    for (size_t i = 0; i < n; i++) {
      taken_up[i] = g->weight[i] * column[i];
    }
    triangle_transposed_solve(&g->root, taken_up);
    triangle_solve(&g->root, taken_up);
    field_innovations(&t->field, factor, innovation, taken_up);
    for (size_t i = 0; i < n; i++) {
      residual[i] = sqrt(g->weight[i]) * (column[i] - taken_up[i]);
      residual[n + i] = innovation[i] / sqrt(g->scales.sigma2);
    }
  }
  return g != NULL ? 2 * t->n_sites : 0;
}

const field_carrier carry_by_guide = {propose, stretch, accept, find_design_residuals};

int trajectory_begin(void *workspace, const double *x, rng *r) {
  spatial_workspace *k = workspace;
  k->guided.stream = r;
  return k->is_guided && guide_of(k, x) != NULL;
}

/* Sets `force` to the gradient of the log density at `next` by the scores, less that of the guide's
 * own density. */
static void find_force(spatial_workspace *k, const guide *g, const field_factor *factor) {
  const spatial *t = k->target;
  const double *values = k->next + field_offset(k), precision = 1 / g->scales.sigma2;
  double *force = k->guided.force, curvature;
  field_innovations(&t->field, factor, force, values);
  field_transposed_solve(factor, force);
  for (int site = 0; site < t->n_sites; site++) {
    force[site] *= -precision;
    for (int i = t->first[site]; i < t->first[site + 1]; i++) {
      force[site] += count_slope(&t->counts, i, t->terms.fixed[i] + values[site], &curvature);
    }
  }
  triangle_transposed_solve(&g->root, force);
  k->ops->add_scaled(force, force, 1, NULL, k->guided.next_scores, t->n_sites);
}

static void rotate(double *scores, double *momentum, double angle, int n) {
  const double cosine = cos(angle), sine = sin(angle);
  for (int i = 0; i < n; i++) {
    const double score = scores[i];
    scores[i] = cosine * score + sine * momentum[i];
    momentum[i] = cosine * momentum[i] - sine * score;
  }
}

/* Under the guide alone, scores and momentum would turn in a circle. Each step makes part of that
 * turn exactly, between two half pushes of the remaining force (Shahbaba, Lan, Johnson and Neal
 * 2014). The shift is the length of a step. */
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

  double *momentum = s->momentum;
  rng_normals(s->stream, momentum, n);
  const double first_energy = k->ops->sum_squares(momentum, n) / 2;
  const int steps = (int)fmin(fmax(nearbyint(trajectory_angle / fabs(shift)), 1), MOST_STEPS);
  find_force(k, g, factor);
  k->ops->add_scaled(momentum, momentum, shift / 2, NULL, s->force, n);
  for (int step = 1; step <= steps; step++) {
    rotate(s->next_scores, momentum, shift, n);
    find_next_field(k, g);
    find_force(k, g, factor);
    k->ops->add_scaled(momentum, momentum, step < steps ? shift : shift / 2, NULL, s->force, n);
  }
  return log_ratio_with(k, first_energy - k->ops->sum_squares(momentum, n) / 2);
}
