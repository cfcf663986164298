/* A normal approximation of the groups' effects u, given beta and their standard deviations, with
 * the field integrated out. Its precision P is a frozen `information` plus the prior's, and its
 * mean solves P m = shift - cross %*% beta. With P = R' R, the effects' *scores* are R (u - m). Any
 * such guide leaves the chain exact. */
#ifndef TMCMC_SPATIAL_GROUP_GUIDE_H
#define TMCMC_SPATIAL_GROUP_GUIDE_H

#include "numerics/sparse_cholesky.h"
#include "spatial/target.h"

typedef struct {
  double *sds;    /* at which it was made */
  double *values; /* as sparse_cholesky.h has them */
  double *roots;  /* of the pivots */
  double log_volume;
} group_factor;

typedef struct {
  const spatial *target;
  int n;
  sparse_pattern pattern;
  double *information; /* laid out like a factor's values */
  const double *shift, *cross;
  const double *share;                /* each observation's part of its site's weight */
  const double *sd_width, *log_width; /* of each standard deviation's posterior, and of its log's */
  group_factor factors[2];
  int recent;
  double *work;
} group_guide;

void group_guide_init(group_guide *g, const spec *s, const spatial *t);

/* Returns the factor at a point's standard deviations. It stays valid across one other call. */
const group_factor *group_factor_at(group_guide *g, const double *x);

/* These go from a point's effects to their scores, and back. */
void group_scores(group_guide *g, double *scores, const double *x);
void group_place(group_guide *g, double *x, const double *scores);

/* Gives `next` the effects that have the same scores as those of x. Returns the log Jacobian. */
double group_carry(group_guide *g, double *next, const double *x);

/* Replaces a gradient by the effects with that by their scores. */
void group_pull_back(group_guide *g, const double *x, double *gradient);

/* Writes the change of the effects that goes with a change of beta. */
void group_response(group_guide *g, const double *x, const double *beta_change, double *change);

#endif
