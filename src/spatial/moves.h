/* The workspace that the moves of the spatial target share. docs/spatial.md derives the moves.
 *
 * They use a normal approximation of each site's likelihood, in which S[i] has the mean
 * level[i] - site_design[i, ] %*% beta and the precision weight[i]. A poor approximation slows the
 * chain but cannot bias it. */
#ifndef TMCMC_SPATIAL_MOVES_H
#define TMCMC_SPATIAL_MOVES_H

#include "spatial/target.h"

/* The Cholesky factor at `alpha` or its inverse, stored by columns, with each column's sum of
 * squares. For the factor itself, the squares are weighted by `own_weight`. */
typedef struct {
  double alpha;
  double *columns, *squares;
} column_set;

typedef struct {
  spatial *target;
  const simd *ops;
  const double *weight, *level, *site_design;
  const double *own_weight; /* the precision from a site's own counts alone */
  double ridge; /* the change in log(sigma2) that goes with a unit change in log(alpha) */
  /* A well-conditioned basis for beta, and two matrices in that basis: the site design, and the
   * information about beta from the prior and from differences within sites. */
  const double *basis, *site_basis, *other_information;

  double *next;             /* the proposed point */
  spatial_terms next_terms; /* the terms of the log density at `next` */
  double step;              /* the proposed change along one column */

  column_set inverse, direct;
  double *start, *gain, *mean, *panel;
  cholesky information;
  double *design_residuals, *information_inverse, *information_scale;
} spatial_workspace;

static inline double sigma2_at(const spatial_workspace *k, const double *x) {
  return x[k->target->n_beta];
}

static inline double alpha_at(const spatial_workspace *k, const double *x) {
  return x[k->target->n_beta + 1];
}

static inline int field_offset(const spatial_workspace *k) {
  return k->target->n_beta + 2;
}

/* Returns the factor at x's alpha. It is never NULL for a point at which refresh() was finite. */
static inline const cholesky *factor_at(const spatial_workspace *k, const double *x) {
  return field_factor(&k->target->field, alpha_at(k, x));
}

int site_begin(void *workspace, const double *x);
double site_propose(void *workspace, const double *x, int site, double shift);
void site_accept(void *workspace, double *x, int site);
int innovation_begin(void *workspace, const double *x);
double innovation_propose(void *workspace, const double *x, int site, double shift);
void innovation_accept(void *workspace, double *x, int site);

int scale_begin(void *workspace, const double *x);
double alpha_propose(void *workspace, const double *x, int member, double shift);
double range_propose(void *workspace, const double *x, int member, double shift);
double roughness_propose(void *workspace, const double *x, int member, double shift);
double sigma2_propose(void *workspace, const double *x, int member, double shift);
double stretch_propose(void *workspace, const double *x, int member, double shift);
int beta_begin(void *workspace, const double *x);
double beta_propose(void *workspace, const double *x, int member, double shift);
void parameter_accept(void *workspace, double *x, int member);

#endif
