/* Rewrites the logarithms of a program so that they do not round to -Inf or NaN, and keep their
 * digits: log(1 - pnorm(z)) becomes the log of the upper tail, for example.
 *
 * Beside each value it keeps a *form*, `factor * exp(exponent)`, and a form of its *complement*,
 * one minus the value. Exponentials and tail areas start such forms, arithmetic and indexing pass
 * them on, and a logarithm uses them. Those that no logarithm uses are dropped as dead code. */
#ifndef TMCMC_PROGRAM_STABLE_H
#define TMCMC_PROGRAM_STABLE_H

#include "program/builder.h"

/* Replaces the instructions of a builder that has been finished and written. Returns whether they
 * have changed; if so, it can be finished again. */
bool builder_stabilise(builder *b);

#endif
