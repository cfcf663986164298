/* Johnson and Geyer's (2012) isotropic change of variable. It stretches the radius, so that a
 * position has light tails where the point has heavy ones. */
#ifndef TMCMC_CORE_MORPH_H
#define TMCMC_CORE_MORPH_H

#include "core/spec.h"

typedef struct {
  int d;
  const double *centre, *scale;
  double r, p; /* a radius above r gains (radius - r)^p */
  double b;    /* the result then grows as exp(b * radius), unless b is 0 */
} morph;

/* Returns NULL if `parent` has no morph. */
const morph *morph_new(const spec *parent, int d);
/* Writes the stretched position to `out`, and returns the log Jacobian up to a constant. */
double morph_stretch(const morph *m, const double *position, double *out);
/* Turns a gradient at the stretched position into that at the position, with the Jacobian's. */
void morph_pull_back(const morph *m, const double *position, double *gradient);
void morph_shrink(const morph *m, double *in_place);

#endif
