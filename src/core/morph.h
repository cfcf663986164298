/* Johnson and Geyer's (2012) isotropic change of variable. It stretches the radius, so that a
 * position has light tails where the point has heavy ones. */
#ifndef TMCMC_CORE_MORPH_H
#define TMCMC_CORE_MORPH_H

#include "core/spec.h"

typedef struct {
  int d;
  const double *centre, *scale;
  double r, p; /* beyond r, the radius gains its excess to the power p */
  double b;    /* and then grows as exp(b * radius), unless b is 0 */
} morph;

/* NULL if `parent` has none. */
const morph *morph_new(const spec *parent, int d);
/* Returns the log Jacobian, up to a constant. */
double morph_stretch(const morph *m, const double *position, double *out);
void morph_shrink(const morph *m, double *in_place);

#endif
