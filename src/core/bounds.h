/* The change of variable that removes bounds and constraints. Kernels move a *position*, whose `d`
 * coordinates range over the real line. The target and the user see the *point* that it maps to,
 * which has `size` elements. From position to point, any morph is applied first.
 *
 * A position may be nearer to a bound than any double is. Its element is then *held* at the last
 * double before the bound, and core/model.h continues the density from there. */
#ifndef TMCMC_CORE_BOUNDS_H
#define TMCMC_CORE_BOUNDS_H

#include "core/constraint.h"
#include "core/morph.h"
#include "core/segments.h"

/* In the order of `element_kinds` in R. An integer is a real number, rounded: the position has the
 * target's density over the whole interval that rounds to it. */
enum { REAL_ELEMENT, INTEGER_ELEMENT, FIXED_ELEMENT, CONSTRAINED_ELEMENT, ELEMENT_KINDS };

/* Beyond this, a double is too coarse to hold an integer with its fraction. */
static const double largest_integer = 1e12;

/* A further change of variable, from a position to a whole one of the same length. */
typedef struct {
  void *self;
  /* Returns the log Jacobian, or -Inf if there is no such position. */
  double (*place)(void *self, const double *position, double *whole_position);
  /* Does all that bounds_pull_back() does. */
  void (*pull_back)(void *self, const double *point, double *of_point, double *gradient);
} position_map;

/* The coordinate at the middle of those that round to an integer between some bounds, and its log
 * Jacobian. */
typedef struct {
  double value, lower, upper, coordinate, log_jacobian;
} integer_middle;

typedef struct bounds {
  int d, size;
  const double *lower, *upper; /* for each element; both hold the value of a fixed one */
  const int *kinds;            /* for each element */
  const int *free;             /* for each coordinate, its element */
  const bool *is_angle;        /* for each element; NULL if none is */
  int n_constraints;
  const constraint *constraints;
  const morph *morph;
  const double *walls; /* NULL, or the least and the greatest value that each element may have */
  held_elements *held; /* by the last call of bounds_constrain() */
  double *scratch;
  integer_middle *middles; /* some that were lately found */
  const simd *ops;
  segment_list segments; /* of the coordinates, unless this is a block */
  segment_list fixed;    /* of the fixed elements */
  /* NULL, unless the position is a block: some `coordinates` of a whole one. */
  const struct bounds *whole;
  const int *coordinates;
  double *whole_position, *whole_scratch;
  const position_map *map; /* NULL, or what takes the place of `coordinates` */
} bounds;

/* A bound that is further out is enforced by rejection only, with no change of variable. Pass an
 * upper bound with its sign changed. */
static inline bool is_mapped_bound(double lower) {
  return lower > -1e30;
}

/* Returns NULL if position and point are the same. */
const bounds *bounds_new(const spec *model, int d);
/* Must follow any change to `free` or `kinds`. */
void bounds_find_segments(bounds *b, arena *memory);
/* Returns the bounds of n coordinates out of d. The caller keeps the others in `whole_position`.
 * `whole` may be NULL. The log Jacobian is that of the whole position. */
bounds *bounds_of_block(const spec *s, const bounds *whole, int d, const int *coordinates, int n);
/* Maps a position to its point. Returns the log Jacobian up to a constant, or -Inf if the point is
 * out of bounds, as rounding may make it. The Jacobian is that at the point, also if it is held. */
double bounds_constrain(const bounds *b, const double *position, double *point);
/* Turns the gradient of the target at a point into that of its position, with the Jacobian's. The
 * last call of bounds_constrain() must have been at that position. `of_point` is overwritten. */
void bounds_pull_back(const bounds *b, const double *position, const double *point,
                      double *of_point, double *gradient);
/* Many positions round to one integer. This gives the middle one or, with `keep_integers`, leaves
 * those coordinates as they are, and those of angles too. */
void bounds_unconstrain(const bounds *b, const double *point, double *position, bool keep_integers);
/* Turns each angle's coordinate by whole turns, to within half a turn of the centre's. */
void bounds_unwind(const bounds *b, double *position, const double *centre);
/* Returns whether each real element is strictly between its bounds. */
bool bounds_contain(const bounds *b, const double *point);
/* Returns false only if no element of the point is held. */
bool bounds_may_hold(const bounds *b, const double *point);
/* Returns the log derivative of a real or integer element by its coordinate i at 0, including the
 * constant that bounds_constrain() drops. */
double bounds_log_slope_at_zero(const bounds *b, int i);
/* Returns the constant that bounds_constrain() drops, if there is no morph. */
double bounds_log_constant(const bounds *b);
/* Returns the part of it that belongs to a real or integer coordinate. */
double bounds_dropped_constant(const bounds *b, int i);

/* For a real element with coordinate i and no morph, these give the coordinate of a value, which is
 * not finite outside the bounds; the value of a coordinate, whose term is added to *log_jacobian;
 * and the target's own slope at a value, from the position's slope there. */
double bounds_real_coordinate(const bounds *b, int i, double value);
double bounds_real_value(const bounds *b, int i, double coordinate, double *log_jacobian);
double bounds_real_slope(const bounds *b, int i, double value, double by_coordinate);
/* The inverse of the last. */
double bounds_coordinate_slope(const bounds *b, int i, double value, double by_value);

/* These convert between coordinate i and the unrounded value of its integer. The first adds that
 * coordinate's term to *log_jacobian. */
double bounds_unrounded(const bounds *b, int i, double coordinate, double *log_jacobian);
double bounds_integer_coordinate(const bounds *b, int i, double unrounded);
/* Moves the value of coordinate i to that of an integer, and returns the change in the log
 * Jacobian. */
double bounds_move_integer(const bounds *b, int i, double value, double *coordinate);
/* The same from one whole number to another, which is quicker. */
double bounds_change_integer(const bounds *b, int i, double from, double to, double *coordinate);

#endif
