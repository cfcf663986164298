#include "program/ode_control.h"

#include <float.h>
#include <math.h>

/* No step is asked to be more accurate than its own rounding. */
static const double least_relative = 20 * DBL_EPSILON;

/* Each level of a solver's `care` leaves these shares of the tolerances. The first makes steps
 * about three times as short. The second costs nothing until a state is that small. */
static const double relative_tightening = 1e-2, absolute_tightening = 1e-4;

/* The next step aims a little short, so that few are rejected. Its length changes within limits,
 * beyond which the error of the last step says little. */
static const double safety = 0.9, most_growth = 6, most_shrinkage = 0.1;

/* A step's *reach* is its length times the fastest rate in the equation. An explicit step is
 * unstable beyond 3.3, and from a reach of about 1 a smooth solution would allow longer ones. An
 * implicit step costs two or three times as much, so it does not pay below that multiple. */
static const double stiff_reach = 1, least_implicit_reach = 2.5;

/* Each return to explicit steps doubles this, so the kind cannot change back and forth for long. */
enum { FIRST_PATIENCE = 6, MOST_PATIENCE = 1000 };

static const double *read_tolerances(const spec *s, const char *name, int n) {
  const double *values = spec_reals(s, name, (size_t)n);
  for (int j = 0; j < n; j++) {
    if (!(values[j] >= 0 && values[j] < INFINITY)) {
      spec_refuse(name);
    }
  }
  return values;
}

ode_control ode_control_new(const spec *s, int n) {
  const int care = spec_has(s, "care") ? spec_int(s, "care", 0, 10) : 0;
  return (ode_control){.relative_share = pow(relative_tightening, care),
                       .absolute_share = pow(absolute_tightening, care),
                       .relative = read_tolerances(s, "relative", n),
                       .absolute = read_tolerances(s, "absolute", n),
                       .allowed = spec_alloc(s, (size_t)n, sizeof(double))};
}

static inline double larger(double a, double b) {
  return a > b ? a : b;
}

static inline double allowed_error(const ode_control *c, int j, double size) {
  return c->absolute_share * c->absolute[j] +
         larger(c->relative_share * c->relative[j], least_relative) * size + DBL_MIN;
}

double ode_control_users_error(const ode_control *c, int j, double size) {
  return c->absolute[j] + larger(c->relative[j], least_relative) * size;
}

/* The state changes on the time scale size / speed. A share x of that has an error of about x^5.
 * That is far too cautious for a state that leaves zero, so the first try has a least length. */
void ode_control_start(ode_control *c, int n, const double *state, const double *slope,
                       double span) {
  double size = 1, speed = DBL_MIN;
  for (int j = 0; j < n; j++) {
    const double allowed = allowed_error(c, j, fabs(state[j]));
    size = larger(fabs(state[j]) / allowed, size);
    speed = larger(fabs(slope[j]) / allowed, speed);
  }
  c->kind = DORMAND_PRINCE;
  c->length = larger(pow(size, 0.8) / speed, DBL_EPSILON * span);
  c->votes = 0;
  c->patience = FIRST_PATIENCE;
  c->was_rejected = false;
}

/* Returns the largest error as a share of what is allowed, which is Inf if anything is NaN. */
static double measure_error(const ode_control *c, const ode_system *sys, const ode_step *step) {
  double worst = 0, total = 0;
  for (int j = 0; j < sys->n; j++) {
    c->allowed[j] = allowed_error(c, j, larger(fabs(step->start[j]), fabs(sys->end[j])));
    worst = larger(fabs(sys->error[j]) / c->allowed[j], worst);
    total += sys->error[j] + sys->end[j];
  }
  return isfinite(total) ? worst : INFINITY;
}

/* The last two derivatives of an explicit step are at one time, so their difference shows the
 * fastest rate (Hairer and Wanner 1996, IV.2). */
static bool is_stiff(const ode_control *c, const ode_system *sys, const ode_step *step) {
  const double *last_slope = step->stages + (size_t)(MOST_STAGES - 1) * (size_t)sys->n;
  double slopes = 0, states = 0;
  for (int j = 0; j < sys->n; j++) {
    const double weight = 1 / c->allowed[j];
    slopes += fabs(sys->slope_at_end[j] - last_slope[j]) * weight;
    states += fabs(sys->end[j] - sys->last_stage[j]) * weight;
  }
  return step->length * slopes > stiff_reach * states;
}

/* A norm of the Jacobian is a bound on the fastest rate. */
static bool is_mild(const ode_control *c, const ode_system *sys) {
  const size_t n = (size_t)sys->n;
  for (size_t i = 0; i < n; i++) {
    double total = 0;
    for (size_t j = 0; j < n; j++) {
      total += fabs(sys->jacobian[j * n + i]) * c->allowed[j];
    }
    if (c->length * total > least_implicit_reach * c->allowed[i]) {
      return false;
    }
  }
  return true;
}

static void vote(ode_control *c, bool for_change) {
  c->votes += for_change ? 1 : -(c->votes > 0);
  if (c->votes >= (c->kind == RODAS ? FIRST_PATIENCE : c->patience)) {
    c->patience *= c->kind == RODAS && c->patience < MOST_PATIENCE ? 2 : 1;
    c->kind = c->kind == RODAS ? DORMAND_PRINCE : RODAS;
    c->votes = 0;
  }
}

bool ode_control_judge(ode_control *c, const ode_system *sys, const ode_step *step,
                       bool cut_short) {
  const double error = measure_error(c, sys, step);
  const double wanted = safety * (step->kind == RODAS ? 1 / sqrt(sqrt(error)) : pow(error, -0.2));
  const double most = c->was_rejected ? 1 : most_growth;
  const double length = step->length * (wanted > most ? most : larger(wanted, most_shrinkage));
  c->was_rejected = error > 1;
  c->length = cut_short && wanted > most ? larger(length, c->length) : length;
  if (!c->was_rejected && (!cut_short || step->kind == RODAS)) {
    vote(c, step->kind == RODAS ? is_mild(c, sys) : is_stiff(c, sys, step));
  }
  return !c->was_rejected;
}
