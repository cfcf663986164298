/* A sparse normal approximation of the field's posterior, given the parameters. Its precision is
 * V' V, where V is an incomplete Cholesky factor of the nearest-neighbour prior's precision plus
 * the sites' weights (Schaefer, Katzfuss and Owhadi 2021). The field's *scores*, V (S - mean), are
 * then nearly independent standard normals. Any V leaves the chain exact. */
#ifndef TMCMC_SPATIAL_GUIDE_H
#define TMCMC_SPATIAL_GUIDE_H

#include <stdint.h>

#include "spatial/target.h"

typedef struct {
  spatial_scales scales;
  sparse_triangle root; /* V */
  double *weight;       /* the precision from each site's counts */
  double log_volume;    /* minus the log determinant of V */
} guide;

/* Two of a site's neighbours, of which the earlier is also the later one's neighbour number
 * `place`. */
typedef struct {
  uint8_t earlier, later, place;
} neighbour_pair;

typedef struct {
  field *field;
  /* The weights hold at `typical_size`. There, this share of the inverse of each is due to the
   * negative binomial's extra variance. */
  const double *weight, *dispersed_share;
  double typical_size;
  neighbour_pair *pairs; /* site by site, from the last one back */
  int *n_pairs;
  double *excess; /* the entries that elimination adds to the prior's precision */
  guide guides[2];
  int recent;
} guide_cache;

void guide_cache_init(guide_cache *c, const spec *s, spatial *t);
/* Returns NULL if the covariance is singular. A guide stays valid across one call with other
 * scales. */
const guide *guide_at(guide_cache *c, spatial_scales scales);
/* Writes by how much the guide's mean falls if the rest of each site's link rises by `change`. */
void guide_take_up(const guide *g, double *out, const double *change);

#endif
