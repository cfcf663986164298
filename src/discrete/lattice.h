/* Additive TMCMC on the lattice that linear *ties* leave. A tie is a weighted sum of integers that
 * must stay as it is, or change by a multiple of its modulus. A move has one whole step length, one
 * sign, and a direction that keeps every tie.
 *
 * The direction is built at random. It starts as a step of one integer, and while it breaks a tie,
 * it gets a step of another integer in that tie. Nothing in this depends on the chain's state, so
 * the move is symmetric. Every direction that is not a sum of two shorter ones with the same signs
 * can come up, and those connect all solutions within any bounds, which a basis need not do
 * (Diaconis and Sturmfels 1998). */
#ifndef TMCMC_DISCRETE_LATTICE_H
#define TMCMC_DISCRETE_LATTICE_H

#include "discrete/local.h"
#include "numerics/rng.h"

typedef struct {
  int n_ties, n_tied, most_steps;
  lists members;              /* of each tie */
  const double *coefficients; /* of each member */
  const double *moduli;       /* 0 for an equality */
  const int *is_soft;         /* it may only be narrow, or hold only at some states */
  bool has_hard;
  lists places; /* of each integer, among all members */
  int *tie_at;  /* each place */
  int *tied;    /* the integers that are in a tie */

  integer_change direction;
  int *slots; /* of each integer in the direction, plus one */
  double *excess;
  bool *is_listed;
  int_list broken; /* has every tie with an excess */
  double work;     /* of all directions so far */
} lattice;

lattice lattice_new(const spec *ties, int n_integers);

/* Draws a new `direction`, which has no integers if the attempt failed. */
void lattice_draw_direction(lattice *t, rng *r);

#endif
