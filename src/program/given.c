/* The rest of a program, given some of its inputs. */
#include <string.h>

#include "program/linked.h"

/* Returns the bits of the operands that have a cell which `varies`. */
static int varying_operands(const program *p, const operation *op, instruction own,
                            const bool *varies) {
  arrays_take_back(&p->arrays, &own, p->cells);
  double lengths[MAX_OPERANDS];
  instruction_lengths(op, &own, lengths);
  int active = 0;
  for (int j = 0; j < op->arity; j++) {
    active |= (memchr(varies + (own.in[j] - p->cells), true, (size_t)lengths[j]) != NULL) << j;
  }
  for (int at = 0; op->layout == GATHER && at < own.n; at++) {
    active |= varies[own.addresses[at]];
  }
  return active;
}

program *program_given(program *whole, const int *held, int n_held, const spec *s) {
  program_prepare_gradient(whole, s);
  const size_t n = (size_t)(whole->last - whole->first);
  bool *varies = spec_alloc(s, (size_t)whole->end, sizeof(bool));
  memset(varies, true, (size_t)whole->inputs);
  for (int k = 0; k < n_held; k++) {
    varies[held[k]] = false;
  }
  program *p = memcpy(spec_alloc(s, 1, sizeof(program)), whole, sizeof(program));
  p->whole = whole;
  p->held = held;
  p->n_held = n_held;
  p->first = spec_alloc(s, n + 1, sizeof(instruction));
  p->operations = spec_alloc(s, n + 1, sizeof(operation *));
  p->reversals = spec_alloc(s, n + 1, sizeof(reversal));
  size_t kept = 0;
  for (size_t place = 0; place < n; place++) {
    const instruction *i = whole->first + place;
    const operation *op = whole->operations[place];
    const int active = varying_operands(whole, op, *i, varies);
    if (active != 0 || place == n - 1) {
      double lengths[MAX_OPERANDS];
      const int length = (int)instruction_lengths(op, i, lengths);
      memset(varies + (i->out - p->cells), true, (size_t)length);
      p->first[kept] = *i;
      p->operations[kept] = op;
      p->reversals[kept++] = (reversal){whole->reversals[place].run, active, 0};
    }
  }
  p->first[kept].run = stop_here;
  p->ended = p->last = p->first + kept;
  p->stretches = find_stretches(p, spec_arena(s));
  plan_clearing(p, s);
  return p;
}

/* Whether the whole's last run found all that depends only on these values of the held inputs. */
static bool is_ready(const program *p, const double *x) {
  bool is_same = p->whole->ended == p->whole->last - 1;
  for (int k = 0; is_same && k < p->n_held; k++) {
    is_same = x[p->held[k]] == p->cells[p->held[k]];
  }
  return is_same;
}

program *program_for_point(program *p, const double *x) {
  if (p->whole == NULL || is_ready(p, x)) {
    return p;
  }
  program_run(p->whole, x);
  return is_ready(p, x) ? p : p->whole;
}
