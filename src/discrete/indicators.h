/* Draws an indicator together with its own coefficient, given all else. Under a narrow spike,
 * neither could move far while the other stayed. Such *couples* that share no term get one colour,
 * and are all drawn with the same evaluations. See docs/integers.md. */
#ifndef TMCMC_DISCRETE_INDICATORS_H
#define TMCMC_DISCRETE_INDICATORS_H

#include "core/model.h"

/* A normal approximation to a coefficient's coordinate, at one value of its indicator. */
typedef struct {
  double centre, width, log_mass;
} hump;

typedef struct couples couples;

/* Reads the coordinates of the `integers` and of their `reals`. The spec's `centres` and `widths`
 * say where each coefficient is measured, in a column for each couple and a row for each value. */
couples *couples_new(const spec *s, const model *m);

int couples_colours(const couples *k);

/* Moves the centres and widths until they fit at a state. Returns the last humps, in their order,
 * and writes their number. */
const hump *couples_survey(couples *k, const state *at, int *n);

#endif
