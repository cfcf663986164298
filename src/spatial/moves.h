/* The workspace that the moves of the spatial target share. docs/spatial.md derives the moves.
 *
 * They use a normal approximation of each site's likelihood, in which S[i] has the mean
 * level[i] - site_design[i, ] %*% beta, less any groups' effects, and the precision weight[i]. A
 * poor approximation slows the chain but cannot bias it. */
#ifndef TMCMC_SPATIAL_MOVES_H
#define TMCMC_SPATIAL_MOVES_H

#include "spatial/group_guide.h"
#include "spatial/guide.h"

/* The Cholesky factor at `alpha` or its inverse, stored by columns, with each column's sum of
 * squares. For the factor itself, the squares are weighted by `own_weight`. */
typedef struct {
  double alpha;
  double *columns, *squares;
} column_set;

typedef struct spatial_workspace spatial_workspace;

/* A way to carry the field along with the parameters. The first two return the log acceptance
 * ratio, or NaN if the proposed covariance is singular. */
typedef struct {
  /* Completes `next`, which holds parameters, with the field that goes with them. */
  double (*propose)(spatial_workspace *k, const double *x);
  /* For a `next` whose field is x's times the factor. */
  double (*stretch)(spatial_workspace *k, const double *x, double factor);
  void (*accept)(spatial_workspace *k);
  /* Computes `design_residuals`, whose cross products are the information about beta when the field
   * is carried along. Returns their number for each coefficient. */
  int (*find_design_residuals)(spatial_workspace *k, const double *x);
} field_carrier;

extern const field_carrier carry_by_site, carry_by_guide;

/* The state of the moves that work on the field's scores under a guide. */
typedef struct {
  guide_cache guides;
  rng *stream;
  double log_density, next_log_density;
  /* `scores` is recomputed whenever it is not known. */
  bool knows_scores, knows_next_scores;
  double *scores, *next_scores, *centre, *momentum, *force;
  /* The same for the groups' effects, within a trajectory. These follow the sites' values in
   * `next_scores`, `momentum` and `force`. */
  group_guide groups;
  double *group_scores, *group_momentum, *group_force;
} guided_state;

struct spatial_workspace {
  spatial *target;
  const simd *ops;
  bool is_guided;
  const field_carrier *carrier;
  guided_state guided;
  const double *weight, *level, *site_design;
  const double *own_weight; /* the precision from a site's own counts alone */
  double ridge; /* the change in log(sigma2) that goes with a unit change in log(alpha) */
  const double *alpha_law; /* the centre and width of log(alpha); NULL until they are learned */
  /* A well-conditioned basis for beta, and two matrices in that basis: the site design, and the
   * information about beta from the prior and, unless there are groups, from differences within
   * sites. */
  const double *basis, *site_basis, *other_information;

  double *next;             /* the proposed point */
  spatial_terms next_terms; /* the terms of the log density at `next` */
  double step;              /* the proposed change along one column */

  column_set inverse, direct;
  double *start, *gain, *mean, *panel;
  cholesky information;
  double *design_residuals, *information_inverse, *information_scale;
  int n_residuals;
};

static inline double sigma2_at(const spatial_workspace *k, const double *x) {
  return x[k->target->n_beta];
}

static inline double alpha_at(const spatial_workspace *k, const double *x) {
  return x[k->target->n_beta + 1];
}

static inline int field_offset(const spatial_workspace *k) {
  return k->target->n_parameters;
}

/* Returns the exact factor. It is never NULL for a point at which refresh() was finite. */
static inline const cholesky *factor_at(const spatial_workspace *k, const double *x) {
  const field_factor *factor =
      field_factorise(&k->target->field, spatial_scales_at(k->target, x).shape);
  return factor != NULL ? &factor->exact : NULL;
}

/* Returns the mean of S at a site under the normal approximation of its likelihood, given beta. */
static inline double site_level(const spatial_workspace *k, const double *beta, int site) {
  double level = k->level[site];
  for (int j = 0; j < k->target->n_beta; j++) {
    level -= k->site_design[(size_t)j * (size_t)k->target->n_sites + (size_t)site] * beta[j];
  }
  return level;
}

static inline bool has_groups(const spatial_workspace *k) {
  return k->target->groups.n_effects > 0;
}

/* With groups, each effect and each observation has a design residual too. */
static inline int count_design_residuals(const spatial *t) {
  return 2 * t->n_sites + (t->groups.n_effects > 0 ? t->groups.n_effects + t->n_obs : 0);
}

int site_begin(void *workspace, const double *x, rng *r);
double site_propose(void *workspace, const double *x, int site, double shift);
void site_accept(void *workspace, double *x, int site);
int innovation_begin(void *workspace, const double *x, rng *r);
double innovation_propose(void *workspace, const double *x, int site, double shift);
void innovation_accept(void *workspace, double *x, int site);
int trajectory_begin(void *workspace, const double *x, rng *r);
double trajectory_propose(void *workspace, const double *x, int member, double shift);

int scale_begin(void *workspace, const double *x, rng *r);
double alpha_propose(void *workspace, const double *x, int member, double shift);
int rank_begin(void *workspace, const double *x, rng *r);
double rank_propose(void *workspace, const double *x, int member, double shift);
double range_propose(void *workspace, const double *x, int member, double shift);
double roughness_propose(void *workspace, const double *x, int member, double shift);
double sigma2_propose(void *workspace, const double *x, int member, double shift);
double tau2_propose(void *workspace, const double *x, int member, double shift);
double size_propose(void *workspace, const double *x, int member, double shift);
int sd_begin(void *workspace, const double *x, rng *r);
double sd_propose(void *workspace, const double *x, int member, double shift);
double log_sd_propose(void *workspace, const double *x, int member, double shift);
int trade_begin(void *workspace, const double *x, rng *r);
double trade_propose(void *workspace, const double *x, int member, double shift);
double stretch_propose(void *workspace, const double *x, int member, double shift);
int beta_begin(void *workspace, const double *x, rng *r);
double beta_propose(void *workspace, const double *x, int member, double shift);
void parameter_accept(void *workspace, double *x, int member);

#endif
