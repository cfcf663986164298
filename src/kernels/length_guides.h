/* Moves of a state of varying dimension that follow a *guide* for each length: a centre and a
 * shape, which warm-up has learned. A state's *scores* are its position in the guide's standard
 * units. Guides are fixed while the chain runs, so a poor one slows it and cannot bias it.
 *
 * If components are exchangeable, a length has a copy of each mode for every order of them. A guide
 * covers all the copies by describing the components sorted, by one of the vectors. */
#ifndef TMCMC_KERNELS_LENGTH_GUIDES_H
#define TMCMC_KERNELS_LENGTH_GUIDES_H

#include "core/sampler.h"

typedef struct length_guides length_guides;

/* Returns NULL if the list is empty. */
length_guides *length_guides_new(const spec *list, const layout *l);

bool length_guides_cover(const length_guides *all, int length);

/* Each proposal needs a guide for the current length. It writes the position of `proposed`, and
 * returns the log correction for sampler_decide(). */

/* Jumps to the length of any guide, the current one included (Green 2003). Half of the jumps keep
 * the scores of the components that both lengths have, and the others draw all scores anew. */
double length_guides_jump(const length_guides *all, sampler *smp, int length);

/* Adds eps or -eps to each score. */
double length_guides_step(const length_guides *all, sampler *smp, int length, double eps);

#endif
