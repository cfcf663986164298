/* A program's reverse pass, which gives its gradient. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "program/linked.h"

int active_operands(const program *p, const operation *op, instruction own) {
  const instruction *i = &own;
  arrays_take_back(&p->arrays, &own, p->cells);
  double lengths[MAX_OPERANDS];
  instruction_lengths(op, i, lengths);
  int active = 0;
  for (int j = 0; j < op->arity; j++) {
    const double address = (double)(i->in[j] - p->cells);
    active |= (address < p->inputs || address + lengths[j] > p->results) << j;
  }
  return active;
}

void plan_clearing(program *p, const spec *s) {
  const int n = (int)(p->last - p->first);
  p->clearing = clearing_new(spec_arena(s), p->first, p->operations, n);
  for (int place = 0; place < n; place++) {
    p->reversals[place].unset = p->clearing.unset[place];
  }
}

void program_prepare_gradient(program *p, const spec *s) {
  if (p->reversals != NULL) {
    return;
  }
  const size_t n = (size_t)(p->last - p->first);
  size_t scratch = 1;
  p->reversals = spec_alloc(s, n + 1, sizeof(reversal));
  for (size_t place = 0; place < n; place++) {
    const operation *op = p->operations[place];
    const instruction *i = p->first + place;
    p->reversals[place] =
        (reversal){.run = i->n == 1 && op->reverse_one != NULL ? op->reverse_one : op->reverse,
                   .active = active_operands(p, op, *i)};
    const size_t needed = reverse_scratch(op, i->n);
    scratch = needed > scratch ? needed : scratch;
  }
  p->pass = (reverse_pass){.ops = p->ops,
                           .cells = p->cells,
                           .adjoints = spec_alloc(s, p->n_cells, sizeof(double)),
                           .scratch = spec_alloc(s, scratch, sizeof(double))};
  plan_clearing(p, s);
}

/* Long enough to step over the coarse values near underflow, and short enough for four points to
 * give about eight digits. */
static const double difference_step = 1e-4;

static double value_at_shift(program *p, double *x, int j, double shift) {
  const double kept = x[j];
  x[j] += shift;
  const double *outputs = program_run(p, x);
  x[j] = kept;
  return outputs != NULL ? outputs[0] : NAN;
}

/* An adjoint may overflow although the slope is moderate, as in log(exp(x)) at x = -720. Such
 * slopes are found by finite differences. */
static void repair_gradient(program *p, double *gradient) {
  double *x = memcpy(p->pass.adjoints, p->cells, (size_t)p->inputs * sizeof(double));
  for (int j = 0; j < p->inputs; j++) {
    if (!isfinite(gradient[j])) {
      const double h = difference_step * (x[j] != 0 ? fabs(x[j]) : difference_step);
      const double near = value_at_shift(p, x, j, h) - value_at_shift(p, x, j, -h);
      const double far = value_at_shift(p, x, j, 2 * h) - value_at_shift(p, x, j, -2 * h);
      const double slope = (8 * near - far) / (12 * h);
      gradient[j] = isfinite(slope) ? slope : gradient[j];
    }
  }
  program_run(p, x);
}

static void clear_adjoints(const program *p, bool leaves_unset) {
  memset(p->pass.adjoints, 0, (size_t)p->inputs * sizeof(double));
  const cell_range all = {p->cells + p->results, (size_t)(p->ended->out - p->cells - p->results)};
  const cell_range *ranges = leaves_unset ? p->clearing.ranges.at : &all;
  for (int k = 0; k < (leaves_unset ? p->clearing.ranges.n : 1); k++) {
    memset(adjoint_of(&p->pass, ranges[k].first), 0, ranges[k].n * sizeof(double));
  }
}

void reverse_to_unset(const operation *op, const instruction *i, const reversal *r,
                      reverse_pass pass) {
  int unset = r->unset;
  pass.unset = &unset;
  r->run(i, r->active, &pass);
  for (int j = 0; *pass.unset != 0; j++) {
    if (!keeps_adjoints(&pass, j)) {
      double lengths[MAX_OPERANDS];
      instruction_lengths(op, i, lengths);
      memset(adjoint_of(&pass, i->in[j]), 0, (size_t)lengths[j] * sizeof(double));
    }
  }
}

/* Reverses the instructions from before `end` back to `first`. */
static void reverse_each(const program *p, const instruction *first, const instruction *end,
                         bool leaves_unset) {
  const reversal *r = p->reversals + (end - p->first);
  const operation *const *op = p->operations + (end - p->first);
  while (end != first) {
    reverse_instruction(*--op, --end, --r, &p->pass, leaves_unset);
  }
}

/* Returns the slopes of a weighted sum of the first n outputs. */
static const double *pull_back_first(const program *p, const double *weights, int n) {
  const instruction *i = p->ended;
  const bool leaves_unset = i == p->last - 1;
  clear_adjoints(p, leaves_unset);
  for (int j = 0; j < n; j++) {
    adjoint_of(&p->pass, i->in[1])[j] = weights[j];
  }
  for (int k = p->stretches.n - 1; k >= 0; k--) {
    const stretch *s = p->stretches.at + k;
    if (s->last <= i) {
      reverse_each(p, s->last, i, leaves_unset);
      stretch_reverse(p, s, leaves_unset);
      i = s->first;
    }
  }
  reverse_each(p, p->first, i, leaves_unset);
  return p->pass.adjoints;
}

const double *program_pull_back(const program *p, const double *weights) {
  return pull_back_first(p, weights, p->ended->n);
}

void program_gradient(program *p, double *gradient) {
  memcpy(gradient, pull_back_first(p, (const double[]){1}, 1), (size_t)p->inputs * sizeof(double));
  if (!p->ops->all_finite(gradient, p->inputs)) {
    repair_gradient(p, gradient);
  }
}

double program_rounding_error(const program *p, int output) {
  clear_adjoints(p, false);
  adjoint_of(&p->pass, p->ended->in[1])[output] = 1;
  double error = 0;
  for (const instruction *i = p->ended; i != p->first;) {
    const double *end = i->out;
    i--;
    const reversal *r = p->reversals + (i - p->first);
    for (const double *cell = i->out; cell != end; cell++) {
      const double last_bit = isfinite(*cell) ? fmax(DBL_EPSILON * fabs(*cell), DBL_TRUE_MIN) : 0;
      error += chained(fabs(*adjoint_of(&p->pass, cell)), last_bit);
    }
    if (r->run != NULL) {
      r->run(i, r->active, &p->pass);
    }
  }
  return error;
}
