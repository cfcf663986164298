#include "spatial/moves.h"

#include <float.h>

static double *new_reals(const spec *s, size_t n) {
  return spec_alloc(s, n, sizeof(double));
}

static column_set column_set_new(const spec *s, int n) {
  return (column_set){.alpha = NAN,
                      .columns = new_reals(s, column_start(n, n)),
                      .squares = new_reals(s, (size_t)n)};
}

static void init_guided(spatial_workspace *k, const spec *s) {
  guided_state *g = &k->guided;
  const int n = k->target->n_sites;
  const size_t padded = padded_rows(n) + (size_t)k->target->groups.n_effects;
  k->carrier = &carry_by_guide;
  guide_cache_init(&g->guides, s, k->target);
  g->scores = new_reals(s, padded);
  g->next_scores = new_reals(s, padded);
  g->centre = new_reals(s, padded);
  g->momentum = new_reals(s, padded);
  g->force = new_reals(s, padded);
  if (has_groups(k)) {
    group_guide_init(&g->groups, spec_child(s, "groups"), k->target);
    g->group_momentum = g->momentum + n;
    g->group_force = g->force + n;
  }
}

static void init_by_site(spatial_workspace *k, const spec *s) {
  const spatial *t = k->target;
  if (t->n_parameters != t->n_beta + 2) {
    spec_refuse("neighbourhoods");
  }
  k->carrier = &carry_by_site;
  k->next_terms = spatial_terms_new(s, t);
  k->inverse = column_set_new(s, t->n_sites);
  k->direct = column_set_new(s, t->n_sites);
  k->start = new_reals(s, (size_t)t->n_sites);
  k->gain = new_reals(s, (size_t)t->n_sites);
  k->mean = new_reals(s, padded_rows(t->n_sites));
}

static void *create(const spec *s, void *target_self) {
  spatial_workspace *k = spec_alloc(s, 1, sizeof(spatial_workspace));
  spatial *t = k->target = target_self;
  if (t->logged) {
    spec_refuse("logged");
  }
  const size_t m = (size_t)t->n_sites, p = (size_t)t->n_beta;
  k->ops = t->field.law.ops;
  k->weight = spec_reals(s, "weight", m);
  k->own_weight = spec_reals(s, "own_weight", m);
  k->level = spec_reals(s, "level", m);
  k->site_design = spec_reals(s, "site_design", m * p);
  k->ridge = spec_real(s, "ridge", -DBL_MAX, DBL_MAX);
  k->alpha_law = spec_has(s, "alpha_law") ? spec_reals(s, "alpha_law", 2) : NULL;
  k->basis = spec_reals(s, "basis", p * p);
  k->site_basis = spec_reals(s, "site_basis", m * p);
  k->other_information = spec_reals(s, "other_information", p * p);

  k->is_guided = t->field.has_neighbours;
  (k->is_guided ? init_guided : init_by_site)(k, s);
  k->next = new_reals(s, (size_t)t->n_parameters + m);
  k->panel = new_reals(s, padded_rows(m > p ? t->n_sites : t->n_beta) * PANEL_ROWS);
  k->information = cholesky_new(spec_arena(s), t->n_beta, k->ops, NULL);
  k->design_residuals = new_reals(s, (size_t)count_design_residuals(t) * p);
  k->information_inverse = new_reals(s, column_start(t->n_beta, t->n_beta));
  k->information_scale = new_reals(s, p);
  return k;
}

static double refresh(void *workspace, const double *x) {
  spatial_workspace *k = workspace;
  k->guided.knows_scores = false;
  k->guided.log_density = spatial_evaluate(k->target, x);
  return k->guided.log_density;
}

static const move_family families[] = {
    {"alpha", scale_begin, alpha_propose, parameter_accept},
    {"rank", rank_begin, rank_propose, parameter_accept},
    {"range", scale_begin, range_propose, parameter_accept},
    {"roughness", scale_begin, roughness_propose, parameter_accept},
    {"sigma2", scale_begin, sigma2_propose, parameter_accept},
    {"tau2", scale_begin, tau2_propose, parameter_accept},
    {"size", scale_begin, size_propose, parameter_accept},
    {"sd", sd_begin, sd_propose, parameter_accept},
    {"log_sd", sd_begin, log_sd_propose, parameter_accept},
    {"trade", trade_begin, trade_propose, parameter_accept},
    {"stretch", scale_begin, stretch_propose, parameter_accept},
    {"beta", beta_begin, beta_propose, parameter_accept},
    {"site", site_begin, site_propose, site_accept},
    {"innovation", innovation_begin, innovation_propose, innovation_accept},
    {"trajectory", trajectory_begin, trajectory_propose, parameter_accept},
    {NULL, NULL, NULL, NULL}};

const target_moves spatial_moves = {create, refresh, families};
