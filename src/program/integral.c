/* Integrates an inner program from 0 to 1, by the Gauss-Kronrod rule of 21 points (Kronrod 1965).
 * The interval with the largest error is halved until the sum is accurate. The program takes all
 * the points of an interval at once. */
#include <float.h>
#include <math.h>

#include "program/solver.h"

enum { PAIRS = 10, POINTS = 2 * PAIRS + 1 };

/* Enough to halve the way to a singularity such as x^-0.95 until 1e-7 of the integral is left. */
enum { MOST_INTERVALS = 1000 };

/* The error of the Gauss rule must fall below this share of the integral, however small that is. On
 * a smooth function the result is then far more accurate still. */
static const double loosest_aim = 1e-7;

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
} interval;

typedef struct {
  problem p;
  double relative, absolute; /* the user's tolerances */
  int n;
  interval intervals[MOST_INTERVALS];
} quadrature;

static void *create(const spec *s, problem p) {
  if (p.f->n_arguments != POINTS || p.n_outputs != POINTS || p.n_given != 0 || p.n_values != 1) {
    spec_refuse("solvers");
  }
  quadrature *q = spec_alloc(s, 1, sizeof(quadrature));
  q->p = p;
  q->relative = spec_real(s, "relative", 0, DBL_MAX);
  q->absolute = spec_real(s, "absolute", 0, DBL_MAX);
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
  part->error = fabs(kronrod - gauss) * part->width / 2;
  return y != NULL && isfinite(size);
}

static bool halve(quadrature *q, interval *part) {
  interval left = {.from = part->from, .width = part->width / 2}, right = left;
  right.from += left.width;
  const bool can = q->n < MOST_INTERVALS && right.from + right.width / POINTS > right.from &&
                   measure(q, &left) && measure(q, &right);
  if (can) {
    *part = left;
    q->intervals[q->n++] = right;
  }
  return can;
}

static double solve(void *self, const double *given, double *values) {
  (void)given;
  quadrature *q = self;
  q->p.f->cause = REJECTED_ERROR;
  q->n = 1;
  q->intervals[0] = (interval){.width = 1};
  if (!measure(q, q->intervals)) {
    return q->p.f->cause;
  }
  const double aim = fmax(fmin(loosest_aim, q->relative), 100 * DBL_EPSILON);
  interval total, *worst;
  do {
    total = (interval){0};
    worst = q->intervals;
    for (interval *part = q->intervals; part < q->intervals + q->n; part++) {
      total.value += part->value;
      total.size += part->size;
      total.error += part->error;
      worst = part->error > worst->error ? part : worst;
    }
  } while (total.error > aim * total.size + DBL_MIN && halve(q, worst));
  const double allowed = fmax(q->absolute, q->relative * fabs(total.value));
  values[0] = total.value +
              disturbance_of(q->p.disturbance, total.value, total.value) * r_optimism * allowed;
  return total.error <= fmax(allowed, aim * total.size) ? 0 : q->p.f->cause;
}

static void pull_back(void *self, const double *given, const double *values, const double *g,
                      double *to) {
  (void)given, (void)values, (void)to;
  const quadrature *q = self;
  for (const interval *part = q->intervals; part < q->intervals + q->n; part++) {
    double weights[POINTS];
    for (int k = 0; k < POINTS; k++) {
      weights[k] = *g * kronrod_weights[pair_of(k)] * part->width / 2;
    }
    if (call_on(q, part) != NULL) {
      inner_pull_back(q->p.f, weights);
    }
  }
}

const method_type integral_method = {"integral", create, solve, pull_back};
