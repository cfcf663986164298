/* Rewrites a program to take less time. The result agrees to rounding wherever the first program
 * has a value, is infinite or NaN where that is, and defers for the same causes. But it hides the
 * model's structure, so it serves only for evaluation. docs/translation.md lists the rewrites. */
#ifndef TMCMC_PROGRAM_QUICKEN_H
#define TMCMC_PROGRAM_QUICKEN_H

#include "program/builder.h"

/* Replaces the instructions of a finished builder, which must then be finished again. Returns false
 * if that is not worth a second program. */
bool builder_quicken(builder *b);

#endif
