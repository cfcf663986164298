#include "program/program.h"

#include <float.h>
#include <limits.h>
#include <math.h>
#include <string.h>

#include "program/clearing.h"
#include "program/gather.h"
#include "program/solver.h"

/* How the reverse pass treats one instruction. */
typedef struct {
  reverse_function *run;
  int active, unset;
} reversal;

struct program {
  const simd *ops;
  int inputs, results, end; /* `results` is the address of the first result */
  double *cells;
  array_list arrays;
  solver_list solvers;
  bool has_lent; /* whether operands point to the arrays themselves */
  instruction *first;
  const instruction *last;
  const instruction *ended; /* where the last call ended */
  const operation *deferral;
  const operation **operations; /* of each instruction */
  reversal *reversals;
  clearing clearing;
  reverse_pass pass;
  program *whole; /* NULL unless this is the rest of one, given its `held` inputs */
  const int *held;
  int n_held;
};

/* Returns the operation of an instruction whose result is to start at the address `end`, and writes
 * the length of that result. Refuses an instruction that reads at or beyond `end`. */
static const operation *check_instruction(const program_code *l, const encoded_instruction *code,
                                          int end, int *length) {
  if (code->operation < 0 || code->operation >= l->n_operations || code->n < 1 || code->m < 0 ||
      code->k < 0 || code->varies < 0) {
    spec_refuse("code");
  }
  const operation *op = l->operations[code->operation];
  double lengths[MAX_OPERANDS];
  const double result = operation_lengths(op, code, lengths);
  bool valid = result >= 1 && end + result <= MAX_CELLS;
  for (int j = 0; j < op->arity; j++) {
    valid =
        valid && lengths[j] >= 1 && code->operands[j] >= 0 && code->operands[j] + lengths[j] <= end;
  }
  if (op->layout == GATHER) {
    valid = valid && code->n <= l->n_addresses - code->m;
    for (int at = 0; valid && at < code->n; at++) {
      valid = l->addresses[code->m + at] >= 0 && l->addresses[code->m + at] < end;
    }
  }
  if (!valid || (op->layout == RETURN && code->n != l->outputs)) {
    spec_refuse("code");
  }
  *length = (int)result;
  return op;
}

static encoded_instruction code_at(const program_code *l, int place) {
  encoded_instruction code;
  memcpy(&code, l->code + (size_t)place * INSTRUCTION_INTS, sizeof code);
  return code;
}

static const operation **find_operations(const spec *s, int *n) {
  const char **names = spec_strings(s, "operations", n);
  const operation **found = spec_alloc(s, (size_t)*n, sizeof(operation *));
  for (int j = 0; j < *n; j++) {
    found[j] = operation_find(names[j]);
    if (found[j] == NULL) {
      spec_refuse("operations");
    }
  }
  return found;
}

/* Ends a program in which no instruction has done so. */
static bool stop_here(const instruction *i, const simd *ops) {
  (void)i;
  (void)ops;
  return true;
}

static void place_arrays(program *p) {
  p->has_lent = p->arrays.n > 0;
  for (const instruction *i = p->first; p->has_lent && i != p->last; i++) {
    p->has_lent = arrays_can_lend(&p->arrays, p->operations[i - p->first], i, p->cells);
  }
  for (instruction *i = p->first; p->has_lent && i != p->last; i++) {
    arrays_lend(&p->arrays, i, p->cells);
  }
  if (!p->has_lent) {
    arrays_copy(&p->arrays, p->cells);
  }
}

static program *link_program(arena *memory, const program_code *l, solver_list *solvers,
                             const simd *ops) {
  const array_list arrays = l->arrays;
  const int n = l->n_instructions, inputs = l->inputs, n_constants = l->n_constants;
  int end = arrays.end, length;
  for (int place = 0; place < n; place++, end += length) {
    const encoded_instruction code = code_at(l, place);
    check_instruction(l, &code, end, &length);
  }

  program *p = arena_alloc(memory, 1, sizeof(program));
  instruction *list = arena_alloc(memory, (size_t)n + 1, sizeof(instruction));
  const operation **operations = arena_alloc(memory, (size_t)n + 1, sizeof(operation *));
  double *cells = arena_alloc(memory, (size_t)end, sizeof(double));
  if (n_constants > 0) {
    memcpy(cells + inputs, l->constants, (size_t)n_constants * sizeof(double));
  }
  double *out = cells + arrays.end, lengths[MAX_OPERANDS];
  for (int place = 0; place < n; place++) {
    const encoded_instruction code = code_at(l, place);
    const operation *op = l->operations[code.operation];
    instruction *i = &list[place];
    operations[place] = op;
    *i = instruction_new(op, &code);
    for (int j = 0; j < MAX_OPERANDS; j++) {
      i->in[j] = cells + (j < op->arity ? code.operands[j] : 0);
    }
    if (op->layout == GATHER) {
      i->addresses = l->addresses + code.m;
      i->pattern = gather_pattern_new(memory, i->addresses, code.n);
    } else if (op->layout == SOLVER) {
      i->solver = solver_of(solvers, &code);
    }
    i->out = out;
    out += (size_t)operation_lengths(op, &code, lengths);
  }
  list[n].run = stop_here;
  *p = (program){.ops = ops,
                 .inputs = inputs,
                 .results = arrays.end,
                 .arrays = arrays,
                 .solvers = *solvers,
                 .end = end,
                 .operations = operations,
                 .cells = cells,
                 .first = list,
                 .last = list + n,
                 .ended = list + n,
                 .deferral = operation_find("defer_if")};
  place_arrays(p);
  return p;
}

program *program_new(const spec *s, int inputs, int outputs, const simd *ops) {
  solver_list solvers = solvers_new(s, ops);
  return program_with_solvers(s, inputs, outputs, &solvers, ops);
}

program *program_with_solvers(const spec *s, int inputs, int outputs, solver_list *solvers,
                              const simd *ops) {
  program_code l = {.inputs = inputs, .outputs = outputs};
  int ints;
  l.operations = find_operations(s, &l.n_operations);
  l.code = spec_integers(s, "code", &ints);
  l.addresses = spec_integers(s, "addresses", &l.n_addresses);
  l.constants = spec_real_vector(s, "constants", &l.n_constants);
  l.n_instructions = ints / INSTRUCTION_INTS;
  spec_int(s, "inputs", inputs, inputs);
  if (ints % INSTRUCTION_INTS != 0 || l.n_constants > MAX_CELLS - inputs) {
    spec_refuse("code");
  }
  l.arrays = arrays_read(s, inputs + l.n_constants);
  return link_program(spec_arena(s), &l, solvers, ops);
}

program *program_beside(const program *other, arena *memory, const program_code *code) {
  solver_list solvers = other->solvers;
  return link_program(memory, code, &solvers, other->ops);
}

/* In the time of one element of a vector operation: starting an instruction, a multiplication
 * within a matrix operation, and a call of a solver. */
static const double starting_work = 8, matrix_work = 0.25, solver_work = 1e4;

double program_work(const program *p) {
  double work = 0, lengths[MAX_OPERANDS];
  for (const instruction *i = p->first; i != p->last; i++) {
    const operation *op = p->operations[i - p->first];
    const double result = instruction_lengths(op, i, lengths);
    const bool is_square =
        op->layout == TRIANGULAR || op->layout == FACTOR || op->layout == SPECTRAL;
    const double inner = op->layout == PRODUCT ? i->k : is_square ? i->n : 0;
    work += (op->layout == SOLVER ? solver_work : starting_work) + fmax(result, i->n) +
            matrix_work * result * inner;
  }
  return work;
}

int program_cells(const program *p) {
  return p->end;
}

double *program_inputs(const program *p) {
  return p->cells;
}

const double *program_run(program *p, const double *x) {
  memcpy(p->cells, x, (size_t)p->inputs * sizeof(double));
  return program_run_again(p);
}

const double *program_run_again(program *p) {
  const simd *ops = p->ops;
  const instruction *i = p->first;
  while (!i->run(i, ops)) {
    i++;
  }
  p->ended = i;
  return i->run == p->deferral->run ? NULL : i->out;
}

double program_cause(const program *p) {
  return p->ended != p->last ? *p->ended->out : 0;
}

program_run_record program_last_run(const program *p) {
  if (p->has_lent) {
    arrays_copy(&p->arrays, p->cells);
    for (instruction *i = p->first; i != p->last; i++) {
      arrays_take_back(&p->arrays, i, p->cells);
    }
  }
  return (program_run_record){p->inputs, p->results, p->end,   p->cells,
                              p->first,  p->last,    p->ended, p->operations};
}

/* Returns the bits of the operands that are not wholly among the constants. */
static int active_operands(const program *p, const operation *op, instruction own) {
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

static void plan_clearing(program *p, const spec *s) {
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
                           .adjoints = spec_alloc(s, (size_t)p->end, sizeof(double)),
                           .scratch = spec_alloc(s, scratch, sizeof(double))};
  plan_clearing(p, s);
}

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

static void reverse_to_unset(const program *p, const instruction *i, const reversal *r) {
  int unset = r->unset;
  reverse_pass pass = p->pass;
  pass.unset = &unset;
  r->run(i, r->active, &pass);
  for (int j = 0; *pass.unset != 0; j++) {
    if (!keeps_adjoints(&pass, j)) {
      double lengths[MAX_OPERANDS];
      instruction_lengths(p->operations[i - p->first], i, lengths);
      memset(adjoint_of(&pass, i->in[j]), 0, (size_t)lengths[j] * sizeof(double));
    }
  }
}

/* Returns the slopes of a weighted sum of the first n outputs. */
static const double *pull_back_first(const program *p, const double *weights, int n) {
  const instruction *i = p->ended, *first = p->first;
  const bool leaves_unset = i == p->last - 1;
  clear_adjoints(p, leaves_unset);
  for (int j = 0; j < n; j++) {
    adjoint_of(&p->pass, i->in[1])[j] = weights[j];
  }
  for (const reversal *r = p->reversals + (i - first); i != first;) {
    i--;
    r--;
    if (r->unset != 0 && leaves_unset) {
      reverse_to_unset(p, i, r);
    } else if (r->run != NULL) {
      r->run(i, r->active, &p->pass);
    }
  }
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
