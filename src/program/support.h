/* Proves limits on each input of a log density, beyond which it has no density whatever the other
 * inputs are. Every cell gets a range that holds at all points with density. Ranges go forwards
 * from the constants, and backwards from the need to return more than -Inf. An operation without a
 * rule passes nothing on, so a limit may be missed, but is never false by more than rounding.
 *
 * A limit comes only from a test or from the support of a density. A mere NaN, as from the log of a
 * negative number, gives none: it may be a mistake, which the user should hear of. */
#ifndef TMCMC_PROGRAM_SUPPORT_H
#define TMCMC_PROGRAM_SUPPORT_H

#include "program/program.h"

/* Writes the least and the greatest value of each input in turn. `open_causes` are those of the
 * deferrals after which R may return a density. After any other it raises an error. */
void program_support(const program *p, const spec *s, const double *open_causes, int n_causes,
                     double *limits);

#endif
