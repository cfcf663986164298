/* Integrates an inner program from 0 to 1, by the Gauss-Kronrod rule of 21 points (Kronrod 1965).
 * The interval with the largest error is halved until the sum is accurate. The program takes all
 * the points of an interval at once. What lies too close to a singular end is extrapolated.
 *
 * The program may have one more output, which says that it has replaced a NaN by zero. */
#include <float.h>
#include <math.h>

#include "program/integral_tail.h"
#include "program/solver.h"

enum { PAIRS = 10, POINTS = 2 * PAIRS + 1 };

/* Enough to follow both ends as far as doubles go, or about 80 jumps. */
enum { MOST_HALVINGS = 2 * MOST_SHELLS, MOST_PIECES = 4096 };

/* After this many shells, 1e-10 from an end, a sudden change is taken for rounding or overflow.
 * After the second number, at 1e-77, the function is taken to hold no more surprises. */
enum { SHELLS_BEFORE_ROUNDING = 32, AMPLE_SHELLS = 256 };

/* The error of the Gauss rule must fall below this share of the integral, however small that is. On
 * a smooth function the result is then far more accurate still. */
static const double loosest_aim = 1e-7;

/* Where rounding stands in the way of that aim, a larger error than this share is a failure. */
static const double rounding_limit = 1e-6;

/* An infinite range is crowded towards 0. So a search in pieces makes them finer there, in
 * proportion, from the first of these places down to the second. */
static const double finer_below = 1.0 / 16, finest_at = 1e-6;

/* R's estimate of its error can be too low by about this factor, as at a kink. */
static const double r_optimism = 10;

/* From the outside in, for the range from -1 to 1. Every second one is a Gauss point. */
static const double nodes[PAIRS + 1] = {0.99565716302580808,
                                        0.97390652851717172,
                                        0.93015749135570823,
                                        0.86506336668898451,
                                        0.78081772658641690,
                                        0.67940956829902441,
                                        0.56275713466860468,
                                        0.43339539412924719,
                                        0.29439286270146020,
                                        0.14887433898163121,
                                        0};
static const double kronrod_weights[PAIRS + 1] = {
    0.011694638867371874, 0.032558162307964727, 0.054755896574351996, 0.075039674810919953,
    0.093125454583697606, 0.10938715880229764,  0.12349197626206585,  0.13470921731147333,
    0.14277593857706008,  0.14773910490133849,  0.14944555400291691};
static const double gauss_weights[PAIRS / 2] = {0.066671344308688138, 0.14945134915058059,
                                                0.21908636251598204, 0.26926671930999636,
                                                0.29552422471475287};

typedef struct {
  double from, width;
  double value, size, error; /* `size` is the integral of the absolute value */
  double gap;                /* between the two rules, which is the least that `error` can be */
  bool has_overflowed;
} interval;

typedef struct {
  shell_list shells;
  tail tail;
  bool has_tail;
} range_end;

typedef struct {
  problem p;
  double relative, absolute; /* the user's tolerances */
  double aim;
  int pieces; /* into which the range is cut whatever the errors, to search for narrow peaks */
  int n, most_intervals;
  interval *intervals;
  range_end ends[2];
} quadrature;

static void *create(const spec *s, problem p) {
  if (p.f->n_arguments != POINTS || (p.n_outputs != POINTS && p.n_outputs != POINTS + 1) ||
      p.n_given != 0 || p.n_values != 1) {
    spec_refuse("solvers");
  }
  quadrature *q = spec_alloc(s, 1, sizeof(quadrature));
  q->p = p;
  q->relative = spec_real(s, "relative", 0, DBL_MAX);
  q->absolute = spec_real(s, "absolute", 0, DBL_MAX);
  q->aim = fmax(fmin(loosest_aim, q->relative), 100 * DBL_EPSILON);
  q->pieces = spec_has(s, "pieces") ? spec_int(s, "pieces", 1, MOST_PIECES) : 1;
  q->most_intervals = MOST_HALVINGS + 3 * q->pieces;
  q->intervals = spec_alloc(s, (size_t)q->most_intervals, sizeof(interval));
  return q;
}

static inline int pair_of(int point) {
  return point <= PAIRS ? point : POINTS - 1 - point;
}

static const double *call_on(const quadrature *q, const interval *part) {
  for (int k = 0; k < POINTS; k++) {
    const double node = k < PAIRS ? -nodes[k] : nodes[pair_of(k)];
    q->p.f->arguments[k] = part->from + part->width * (1 + node) / 2;
  }
  allow_interrupt(q->p.f->work);
  return inner_call(q->p.f);
}

/* Returns false if the function has no finite value somewhere. */
static bool measure(const quadrature *q, interval *part) {
  const double *y = call_on(q, part);
  double kronrod = 0, gauss = 0, size = 0;
  for (int k = 0; y != NULL && k < POINTS; k++) {
    const int pair = pair_of(k);
    kronrod += kronrod_weights[pair] * y[k];
    size += kronrod_weights[pair] * fabs(y[k]);
    gauss += pair % 2 == 1 ? gauss_weights[pair / 2] * y[k] : 0;
  }
  part->value = kronrod * part->width / 2;
  part->size = size * part->width / 2;
  part->error = part->gap = fabs(kronrod - gauss) * part->width / 2;
  part->has_overflowed = y != NULL && q->p.n_outputs > POINTS && y[POINTS] != 0;
  return y != NULL && isfinite(size);
}

/* Returns 0 or 1 for an interval that touches only that end of the range, and otherwise -1. */
static int side_of(const interval *part) {
  return part->width == 1 ? -1 : part->from == 0 ? 0 : part->from + part->width == 1 ? 1 : -1;
}

/* At a singular end each halving adds a little less than the last. All that is still to come can be
 * many times the error of the Gauss rule. */
static void allow_for_later_halvings(interval *rest, const interval *shell, const interval *whole) {
  const double gain = fabs(rest->value + shell->value - whole->value);
  const double ratio = fmin(rest->gap / whole->gap, 1 - 1.0 / MOST_SHELLS);
  rest->error = fmax(rest->error, gain * ratio / (1 - ratio));
}

/* Puts the half that touches an end, if one does, in place of the interval. */
static bool halve(quadrature *q, interval *part) {
  const int side = side_of(part);
  const double width = part->width / 2;
  interval halves[2] = {{.from = part->from, .width = width},
                        {.from = part->from + width, .width = width}};
  interval *rest = halves + (side == 1), *shell = halves + (side != 1);
  shell_list *shells = side >= 0 ? &q->ends[side].shells : NULL;
  if ((shells != NULL && shells->n == MOST_SHELLS) ||
      !(halves[1].from + width / POINTS > halves[1].from) || !measure(q, rest) ||
      !measure(q, shell)) {
    return false;
  }
  if (shells != NULL) {
    allow_for_later_halvings(rest, shell, part);
    shells->values[shells->n] = shell->value;
    shells->errors[shells->n++] = shell->error;
  }
  *part = *rest;
  q->intervals[q->n++] = *shell;
  return true;
}

static interval shell_at(int side, int number) {
  const double width = ldexp(1, -number - 2);
  return (interval){.from = side == 0 ? width : 1 - 2 * width, .width = width};
}

/* Replaces the intervals near an end by a tail, if its error is within a share of the integral. */
static bool close_end(quadrature *q, int side, double size, double share) {
  range_end *end = q->ends + side;
  tail_extrapolate(&end->tail, &end->shells);
  end->has_tail = end->tail.error <= share * (size + fabs(end->tail.value));
  if (end->has_tail) {
    const double edge = shell_at(side, end->tail.to - 1).width;
    int kept = 0;
    for (const interval *part = q->intervals; part < q->intervals + q->n; part++) {
      if (side == 0 ? part->from >= edge : part->from < 1 - edge) {
        q->intervals[kept++] = *part;
      }
    }
    q->n = kept;
  }
  return end->has_tail;
}

/* Returns false if the function or rounding allows nothing better. */
static bool improve(quadrature *q, interval *part, double size) {
  const int side = side_of(part);
  if (!halve(q, part)) {
    return side >= 0 && close_end(q, side, size, rounding_limit);
  }
  const shell_list *shells = side >= 0 ? &q->ends[side].shells : NULL;
  if (shells != NULL && (shells->n > SHELLS_BEFORE_ROUNDING || part->has_overflowed)) {
    if (shells_have_broken(shells, part->value)) {
      close_end(q, side, size, rounding_limit);
    } else if (shells->n % AMPLE_SHELLS == 0) {
      close_end(q, side, size, q->aim);
    }
  }
  return true;
}

static bool search_in_pieces(quadrature *q) {
  for (interval *part = q->intervals; part < q->intervals + q->n; part++) {
    while (part->width * q->pieces > fmin(1, (part->from + finest_at) / finer_below)) {
      if (q->n == q->most_intervals || !halve(q, part)) {
        return false;
      }
    }
  }
  return true;
}

/* Returns the sums over the intervals and the tails, though without the tails' errors. */
static interval add_up(const quadrature *q, interval **worst) {
  interval total = {0};
  *worst = q->intervals;
  for (interval *part = q->intervals; part < q->intervals + q->n; part++) {
    total.value += part->value;
    total.size += part->size;
    total.error += part->error;
    *worst = part->error > (*worst)->error ? part : *worst;
  }
  for (const range_end *end = q->ends; end < q->ends + 2; end++) {
    total.value += end->has_tail ? end->tail.value : 0;
    total.size += end->has_tail ? fabs(end->tail.value) : 0;
  }
  return total;
}

static double solve(void *self, const double *given, double *values) {
  (void)given;
  quadrature *q = self;
  q->p.f->cause = REJECTED_ERROR;
  q->n = 1;
  q->intervals[0] = (interval){.width = 1};
  for (range_end *end = q->ends; end < q->ends + 2; end++) {
    end->shells.n = 0;
    end->has_tail = false;
  }
  if (!measure(q, q->intervals) || (q->pieces > 1 && !search_in_pieces(q))) {
    return q->p.f->cause;
  }
  interval total, *worst;
  do {
    total = add_up(q, &worst);
  } while (total.error > q->aim * total.size + DBL_MIN && q->n < q->most_intervals &&
           improve(q, worst, total.size));
  const double allowed = fmax(q->absolute, q->relative * fabs(total.value));
  values[0] = total.value +
              disturbance_of(q->p.disturbance, total.value, total.value) * r_optimism * allowed;
  /* A function that is noisy all over uses up the intervals, and gets the user's tolerances. */
  const double limit = q->n == q->most_intervals ? allowed : rounding_limit * total.size + DBL_MIN;
  if (total.error <= fmax(limit, q->aim * total.size)) {
    return 0;
  }
  /* R would probably accept so small an error, so this is no error of the user's. */
  return worst->gap <= allowed ? UNSOLVED : q->p.f->cause;
}

static void pass_back(const quadrature *q, interval part, double adjoint) {
  double weights[POINTS + 1] = {0};
  for (int k = 0; k < POINTS; k++) {
    weights[k] = adjoint * kronrod_weights[pair_of(k)] * part.width / 2;
  }
  if (call_on(q, &part) != NULL) {
    inner_pull_back(q->p.f, weights);
  }
}

static void pull_back(void *self, const double *given, const double *values, const double *g,
                      double *to) {
  (void)given, (void)values, (void)to;
  const quadrature *q = self;
  for (int i = 0; i < q->n; i++) {
    pass_back(q, q->intervals[i], *g);
  }
  for (int side = 0; side < 2; side++) {
    const tail *t = &q->ends[side].tail;
    for (int k = t->from; q->ends[side].has_tail && k < t->to; k++) {
      pass_back(q, shell_at(side, k), *g * t->slopes[k]);
    }
  }
}

const method_type integral_method = {"integral", true, create, solve, pull_back};
