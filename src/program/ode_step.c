#include "program/ode_step.h"

#include <math.h>
#include <string.h>

#include "numerics/dense.h"

/* Stage i is made at a share times[i] of the step, and at the state that row i of `mix` makes of
 * the stages before it. The row after the last stage gives the end. */
typedef struct {
  int stages;
  double times[MOST_STAGES], mix[MOST_STAGES + 1][MOST_STAGES];
} tableau;

/* The third is of order 5 (Dormand and Prince 1980). The fourth is linearly implicit, of order 4
 * and L-stable (Hairer and Wanner 1996, IV.7); its stages include the length of the step. */
static const tableau tableaus[] = {
    [EULER] = {1, {0}, {{0}, {1}}},
    [CLASSICAL] = {4,
                   {0, 0.5, 0.5, 1},
                   {{0}, {0.5}, {0, 0.5}, {0, 0, 1}, {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6}}},
    [DORMAND_PRINCE] = {6,
                        {0, 0.2, 0.3, 0.8, 8.0 / 9, 1},
                        {{0},
                         {0.2},
                         {3.0 / 40, 9.0 / 40},
                         {44.0 / 45, -56.0 / 15, 32.0 / 9},
                         {19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
                         {9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
                         {35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84}}},
    [RODAS] = {
        6,
        {0, 0.386, 0.21, 0.63, 1, 1},
        {{0},
         {1.544},
         {0.9466785280815826, 0.2557011698983284},
         {3.314825187068521, 2.896124015972201, 0.9986419139977817},
         {1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950},
         {1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950, 1},
         {1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950, 1, 1}}}};

/* The Dormand-Prince error, from the stages and from the derivative at the end. */
static const double error_mix[MOST_STAGES] = {71.0 / 57600,      0,
                                              -71.0 / 16695,     71.0 / 1920,
                                              -17253.0 / 339200, 22.0 / 525},
                    error_of_end = -1.0 / 40;

/* A RODAS stage solves (I / (gamma h) - J) k = f + (its feedback of earlier stages) / h + (its
 * drift) h df/dt. */
static const double rodas_gamma = 0.25, drifts[MOST_STAGES] = {0.25, -0.1043, 0.1035, -0.0362};
static const double feedback[MOST_STAGES][MOST_STAGES] = {
    {0},
    {-5.6688},
    {-2.430093356833875, -0.2063599157091915},
    {-0.1073529058151375, -9.594562251023355, -20.47028614809616},
    {7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160},
    {8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136,
     -6.058818238834054}};

/* The change of the Jacobian along a stage is a finite difference over this share of the stage. It
 * is a small part of a slope, so five digits of it are plenty. */
static const double difference_share = 1e-5;

ode_system ode_system_new(const spec *s, problem p) {
  const size_t n = (size_t)p.n_outputs;
  ode_system sys = {.f = p.f,
                    .ops = p.ops,
                    .n = p.n_outputs,
                    .jacobian = spec_alloc(s, n * n, sizeof(double)),
                    .factors = spec_alloc(s, n * n, sizeof(double)),
                    .stage_adjoints = spec_alloc(s, n * MOST_STAGES, sizeof(double))};
  double **vectors[] = {&sys.end,     &sys.error,  &sys.slope_at_end, &sys.last_stage,
                        &sys.by_time, &sys.pivots, &sys.weights,      &sys.total};
  for (size_t i = 0; i < sizeof vectors / sizeof vectors[0]; i++) {
    *vectors[i] = spec_alloc(s, n, sizeof(double));
  }
  return sys;
}

static inline double *row(double *rows, int i, int n) {
  return rows + (size_t)i * (size_t)n;
}

/* States are mostly short, so these plain loops are faster than vector routines. */
static inline void add_multiple(double *to, double factor, const double *x, int n) {
  for (int j = 0; j < n; j++) {
    to[j] += factor * x[j];
  }
}

static inline void combine(double *out, const double *base, double factor, const double *mix,
                           const double *stages, int count, int n) {
  for (int j = 0; j < n; j++) {
    double total = 0;
    for (int i = 0; i < count; i++) {
      total += mix[i] * stages[(size_t)i * (size_t)n + (size_t)j];
    }
    out[j] = base[j] + factor * total;
  }
}

static inline void call_into(const ode_system *sys, double *slope) {
  const double cause = sys->f->cause, *outputs = inner_call(sys->f);
  /* An `if` on a state that has overflowed is the step's fault. */
  if (outputs == NULL && !sys->ops->all_finite(sys->f->arguments, sys->n + 1)) {
    sys->f->cause = cause;
  }
  for (int j = 0; j < sys->n; j++) {
    slope[j] = outputs != NULL ? outputs[j] : NAN;
  }
}

static void set_arguments(const ode_system *sys, double time, const double *state) {
  sys->f->arguments[0] = time;
  for (int j = 0; j < sys->n; j++) {
    sys->f->arguments[j + 1] = state[j];
  }
}

void ode_derivative(const ode_system *sys, double time, const double *state, double *slope) {
  set_arguments(sys, time, state);
  call_into(sys, slope);
}

static inline double stage_factor(const ode_step *step) {
  return step->kind == RODAS ? 1 : step->length;
}

static inline void go_to_stage(const ode_system *sys, const ode_step *step, int i) {
  const tableau *t = &tableaus[step->kind];
  sys->f->arguments[0] = step_time(step, t->times[i]);
  combine(sys->f->arguments + 1, step->start, stage_factor(step), t->mix[i], step->stages, i,
          sys->n);
}

static inline double finite_or_zero(double x) {
  return isfinite(x) ? x : 0;
}

/* Finds the Jacobian at the step's start, a row for each reverse pass, and factorises the matrix
 * of the stages. A slope that is infinite, as that of sqrt() at zero, is left out. */
static void linearise(const ode_system *sys, const ode_step *step, double *slope) {
  const int n = sys->n;
  go_to_stage(sys, step, 0);
  call_into(sys, slope);
  memset(sys->weights, 0, (size_t)n * sizeof(double));
  for (int i = 0; i < n && !isnan(slope[0]); i++) {
    sys->weights[i] = 1;
    const double *slopes = program_pull_back(sys->f->program, sys->weights);
    sys->weights[i] = 0;
    sys->by_time[i] = finite_or_zero(slopes[0]);
    for (int j = 0; j < n; j++) {
      const double entry = row(sys->jacobian, j, n)[i] = finite_or_zero(slopes[j + 1]);
      row(sys->factors, j, n)[i] = (i == j ? 1 / (rodas_gamma * step->length) : 0) - entry;
    }
    allow_interrupt(sys->f->work);
  }
  for (int j = 0; j < n; j++) {
    dense_lu_column(sys->factors, n, j, sys->pivots);
    allow_interrupt((double)(n - j) * (n - j));
  }
}

static void advance_implicitly(const ode_system *sys, const ode_step *step) {
  const int n = sys->n;
  const double inverse_length = 1 / step->length;
  linearise(sys, step, step->stages);
  for (int i = 0; i < MOST_STAGES; i++) {
    double *stage = row(step->stages, i, n);
    if (i > 0) {
      go_to_stage(sys, step, i);
      call_into(sys, stage);
      combine(stage, stage, inverse_length, feedback[i], step->stages, i, n);
    }
    add_multiple(stage, drifts[i] * step->length, sys->by_time, n);
    dense_lu_solve(stage, sys->factors, n, sys->pivots);
  }
  memcpy(sys->error, row(step->stages, MOST_STAGES - 1, n), (size_t)n * sizeof(double));
}

void ode_advance(const ode_system *sys, const ode_step *step) {
  const tableau *t = &tableaus[step->kind];
  const int n = sys->n;
  allow_interrupt(t->stages * sys->f->work);
  if (step->kind == RODAS) {
    advance_implicitly(sys, step);
  }
  for (int i = 1; step->kind != RODAS && i < t->stages; i++) {
    go_to_stage(sys, step, i);
    call_into(sys, row(step->stages, i, n));
  }
  combine(sys->end, step->start, stage_factor(step), t->mix[t->stages], step->stages, t->stages, n);
  if (step->kind == DORMAND_PRINCE) {
    memcpy(sys->last_stage, sys->f->arguments + 1, (size_t)n * sizeof(double));
    ode_derivative(sys, step_time(step, 1), sys->end, sys->slope_at_end);
    for (int j = 0; j < n; j++) {
      sys->error[j] = step->length * error_of_end * sys->slope_at_end[j];
    }
    combine(sys->error, sys->error, step->length, error_mix, step->stages, MOST_STAGES, n);
  }
}

/* Calls the program at its present arguments, and adds the slopes of a weighted sum by the state to
 * `adjoints`. Returns those slopes, or NULL. */
static const double *pass_back(const ode_system *sys, const double *weights, double *adjoints) {
  if (inner_call(sys->f) == NULL) {
    return NULL;
  }
  const double *slopes = inner_pull_back(sys->f, weights) + 1;
  add_multiple(adjoints, 1, slopes, sys->n);
  return slopes;
}

/* A RODAS stage also depends on the start through the Jacobian. This passes on one end of the
 * finite difference for that, and adds the weights of the other end to `total`. The difference goes
 * forwards in time, because the derivative may jump just before a step. */
static void pass_back_through_jacobian(const ode_system *sys, const ode_step *step, int i,
                                       const double *weights, double *adjoints) {
  const int n = sys->n;
  const double share = copysign(difference_share, drifts[i]);
  set_arguments(sys, step_time(step, 0) + share * drifts[i] * step->length, step->start);
  add_multiple(sys->f->arguments + 1, share, row(step->stages, i, n), n);
  for (int j = 0; j < n; j++) {
    sys->weights[j] = weights[j] / share;
  }
  if (pass_back(sys, sys->weights, adjoints) != NULL) {
    add_multiple(sys->total, -1, sys->weights, n);
  }
}

void ode_step_back(const ode_system *sys, const ode_step *step, double *adjoints) {
  const tableau *t = &tableaus[step->kind];
  const int n = sys->n;
  const double factor = stage_factor(step);
  allow_interrupt(t->stages * sys->f->work);
  for (int i = 0; i < t->stages; i++) {
    for (int j = 0; j < n; j++) {
      row(sys->stage_adjoints, i, n)[j] = factor * t->mix[t->stages][i] * adjoints[j];
    }
  }
  if (step->kind == RODAS) {
    linearise(sys, step, sys->total);
    memset(sys->total, 0, (size_t)n * sizeof(double));
  }
  for (int i = t->stages - 1; i >= 0; i--) {
    double *weights = row(sys->stage_adjoints, i, n);
    if (step->kind == RODAS) {
      dense_lu_solve_transposed(weights, sys->factors, n, sys->pivots);
      for (int k = 0; k < i; k++) {
        add_multiple(row(sys->stage_adjoints, k, n), feedback[i][k] / step->length, weights, n);
      }
      pass_back_through_jacobian(sys, step, i, weights, adjoints);
      add_multiple(weights, i == 0, sys->total, n);
    }
    go_to_stage(sys, step, i);
    const double *slopes = pass_back(sys, weights, adjoints);
    for (int k = 0; k < i && slopes != NULL; k++) {
      add_multiple(row(sys->stage_adjoints, k, n), factor * t->mix[i][k], slopes, n);
    }
  }
}
