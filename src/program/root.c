/* Finds a root of an inner program between two given ends, by Brent's (1973) method. That is R's
 * method too, so of several roots it finds the same one. It goes on to the last few bits, which
 * takes about two more calls and keeps the density smooth. It may also be given the function's
 * values at the ends. */
#include <float.h>
#include <math.h>

#include "program/solver.h"

/* Halving takes an interval from the largest double to the smallest in about this many calls. */
enum { MOST_CALLS = 2200 };

/* The aim, as a share of the user's tolerance. It matters only for a root at zero. */
static const double tolerance_share = 1e-12;

/* R's first step beyond an end, as a share of that end, and the least size that an end counts as.
 */
static const double first_extension = 0.01, least_end = 1e-4;

typedef struct {
  problem p;
  double tolerance;
  bool extends;
  int slope_sign; /* 0 if the user has not said whether the function rises */
  double most_extensions;
  bool has_failed; /* the function has raised an error in this search */
} root_finder;

typedef struct {
  double x, y;
} trial;

static void *create(const spec *s, problem p) {
  if (p.f->n_arguments != 1 || p.n_outputs != 1 || (p.n_given != 2 && p.n_given != 4) ||
      p.n_values != 1) {
    spec_refuse("solvers");
  }
  root_finder *r = spec_alloc(s, 1, sizeof(root_finder));
  *r = (root_finder){p,
                     spec_real(s, "tolerance", 0, DBL_MAX),
                     spec_flag(s, "extends"),
                     spec_int(s, "slope_sign", -1, 1),
                     spec_real(s, "most_extensions", 0, MOST_CALLS),
                     false};
  return r;
}

static trial try_at(root_finder *r, double x) {
  allow_interrupt(r->p.f->work);
  r->p.f->arguments[0] = x;
  const double *y = inner_call(r->p.f);
  r->has_failed |= y == NULL;
  return (trial){x, y != NULL ? *y : NAN};
}

static bool have_one_sign(trial a, trial b) {
  return (a.y > 0 && b.y > 0) || (a.y < 0 && b.y < 0);
}

static double first_step(trial end, int side) {
  return (2 * side - 1) * first_extension * fmax(least_end, fabs(end.x));
}

/* Moves both ends outwards, by steps that double, until a root lies between them. A step to where
 * the function has no value is taken back, and shortened. */
static void extend_both(root_finder *r, trial ends[2]) {
  double steps[2] = {first_step(ends[0], 0), first_step(ends[1], 1)};
  for (int made = 0; made < r->most_extensions && ends[0].y * ends[1].y > 0; made++) {
    for (int j = 0; j < 2; j++) {
      const trial further = try_at(r, ends[j].x + steps[j]);
      const bool has_value = isfinite(further.x) && !isnan(further.y);
      ends[j] = has_value ? further : ends[j];
      steps[j] *= has_value ? 2 : 0.5;
    }
  }
}

/* Moves each end until it has the sign that the slope gives it, even past a root between them. */
static void extend_by_slope(root_finder *r, trial ends[2]) {
  for (int j = 0, made = 0; j < 2; j++) {
    double step = first_step(ends[j], j);
    while (r->slope_sign * (2 * j - 1) * ends[j].y < 0 && !r->has_failed) {
      r->has_failed = ++made > r->most_extensions;
      ends[j] = try_at(r, ends[j].x + step);
      step *= 2;
    }
  }
}

/* Returns the step from `best` to where a line or an inverse parabola through the trials is zero.
 */
static double interpolate(trial best, trial last, trial opposite) {
  const double line = (last.x - best.x) * (best.y / (best.y - last.y));
  if (last.x == opposite.x) {
    return line;
  }
  const double other = (opposite.x - best.x) * (best.y / (best.y - opposite.y));
  return line / (1 - last.y / opposite.y) + other * (last.y / (last.y - opposite.y));
}

/* Returns NaN if the function has no value somewhere on the way. */
static double close_in(root_finder *r, trial opposite, trial best) {
  trial last = opposite;
  for (int left = MOST_CALLS; left > 0 && !isnan(best.y); left--) {
    const double last_step = fabs(best.x - last.x);
    if (fabs(opposite.y) < fabs(best.y)) {
      last = best;
      best = opposite;
      opposite = last;
    }
    const double least = 2 * DBL_EPSILON * fabs(best.x) + tolerance_share * r->tolerance + DBL_MIN;
    double step = (opposite.x - best.x) / 2;
    if (fabs(step) <= least || best.y == 0) {
      return best.x;
    }
    const double guess = interpolate(best, last, opposite), share = guess / (2 * step);
    /* An infinite end gives a guess of zero, which R takes only on the way up. */
    const bool is_inside = (share > 0 && share < 0.75) || (guess == 0 && step > 0);
    if (fabs(last.y) > fabs(best.y) && last_step >= least && is_inside &&
        fabs(guess) < last_step / 2) {
      step = guess;
    }
    last = best;
    best = try_at(r, best.x + copysign(fmax(fabs(step), least), step));
    /* As in R, an infinite value between the ends counts as the largest finite one. */
    best.y = isinf(best.y) ? copysign(DBL_MAX, best.y) : best.y;
    opposite = have_one_sign(best, opposite) ? last : opposite;
  }
  return NAN;
}

static double solve(void *self, const double *given, double *values) {
  root_finder *r = self;
  r->p.f->cause = REJECTED_ERROR;
  r->has_failed = !(given[0] < given[1]);
  trial ends[2];
  for (int j = 0; j < 2; j++) {
    ends[j] = r->p.n_given > 2 ? (trial){given[j], given[2 + j]} : try_at(r, given[j]);
  }
  if (r->extends) {
    (r->slope_sign == 0 ? extend_both : extend_by_slope)(r, ends);
  }
  const bool has_root = !r->has_failed && isfinite(ends[1].x - ends[0].x) &&
                        !isunordered(ends[0].y, ends[1].y) && !have_one_sign(ends[0], ends[1]);
  values[0] = has_root ? close_in(r, ends[0], ends[1]) : NAN;
  values[0] += disturbance_of(r->p.disturbance, values[0], values[0]) * r->tolerance;
  return isnan(values[0]) ? r->p.f->cause : 0;
}

/* The root moves so that the function stays zero. */
static void pull_back(void *self, const double *given, const double *values, const double *g,
                      double *to) {
  (void)given, (void)to;
  root_finder *r = self;
  if (!isnan(try_at(r, values[0]).y)) {
    const double weight = -*g / program_pull_back(r->p.f->program, (const double[]){1})[0];
    inner_pull_back(r->p.f, (const double[]){isfinite(weight) ? weight : 0});
  }
}

const method_type root_method = {"root", true, create, solve, pull_back};
