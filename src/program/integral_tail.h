/* Extrapolates an integral to a singular end, where doubles cannot follow it. Each halving of the
 * interval at that end leaves a *shell*. If the function is a sum of powers and their logs, the
 * shells' integrals are a sum of geometric series, and the *tail* is the rest of that sum. */
#ifndef TMCMC_PROGRAM_INTEGRAL_TAIL_H
#define TMCMC_PROGRAM_INTEGRAL_TAIL_H

#include <stdbool.h>

/* Halving a unit interval this often leads close to the smallest double. */
enum { MOST_SHELLS = 1000 };

typedef struct {
  int n;
  double values[MOST_SHELLS], errors[MOST_SHELLS]; /* from the outside in */
} shell_list;

typedef struct {
  int from, to; /* it rests on the shells from `from` to before `to`, and replaces all later ones */
  double value, error;
  double slopes[MOST_SHELLS]; /* of the value, by each of those shells */
} tail;

/* Returns whether rounding, a jump or an overflow has spoiled the last shell, or the interval that
 * remains inside it, whose integral is `rest`. */
bool shells_have_broken(const shell_list *shells, double rest);

/* Writes the most accurate tail. Its error is infinite if the shells follow no law, or diverge. */
void tail_extrapolate(tail *t, const shell_list *shells);

#endif
