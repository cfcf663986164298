/* Splits a program's log density into terms. */
#ifndef TMCMC_TERMS_SPLIT_H
#define TMCMC_TERMS_SPLIT_H

#include "terms/table.h"

/* Fills in the terms of a sum that has its listing. Returns false if the program may return early
 * with a value that has density, or if there are too many terms. */
bool split_density(term_sum *sum);

#endif
