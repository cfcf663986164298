#include "program/program.h"

#include <math.h>
#include <string.h>

#include "program/gather.h"
#include "program/linked.h"
#include "program/solver.h"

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

bool stop_here(const instruction *i, const simd *ops) {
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
  size_t for_strips = 0;
  for (int place = 0; place < n; place++, end += length) {
    const encoded_instruction code = code_at(l, place);
    for_strips += strip_cells(check_instruction(l, &code, end, &length), &code);
  }

  program *p = arena_alloc(memory, 1, sizeof(program));
  instruction *list = arena_alloc(memory, (size_t)n + 1, sizeof(instruction));
  const operation **operations = arena_alloc(memory, (size_t)n + 1, sizeof(operation *));
  double *cells = arena_alloc(memory, (size_t)end + for_strips, sizeof(double));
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
                 .n_cells = (size_t)end + for_strips,
                 .first = list,
                 .last = list + n,
                 .ended = list + n,
                 .deferral = operation_find("defer_if")};
  place_arrays(p);
  p->stretches = find_stretches(p, memory);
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

double instruction_work(const operation *op, const instruction *i) {
  double lengths[MAX_OPERANDS];
  const double result = instruction_lengths(op, i, lengths);
  const bool is_square = op->layout == TRIANGULAR || op->layout == FACTOR || op->layout == SPECTRAL;
  const double inner = op->layout == PRODUCT ? i->k : is_square ? i->n : 0;
  return (op->layout == SOLVER ? solver_work : starting_work) + fmax(result, i->n) +
         matrix_work * result * inner;
}

double program_work(const program *p) {
  double work = 0;
  for (const instruction *i = p->first; i != p->last; i++) {
    work += instruction_work(p->operations[i - p->first], i);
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

static const double *end_run(program *p, const instruction *i) {
  p->ended = i;
  return i->run == p->deferral->run ? NULL : i->out;
}

const double *program_run_again(program *p) {
  const simd *ops = p->ops;
  const instruction *i = p->first;
  for (int k = 0; k < p->stretches.n; i = p->stretches.at[k++].last) {
    for (; i != p->stretches.at[k].first; i++) {
      if (i->run(i, ops)) {
        return end_run(p, i);
      }
    }
    stretch_run(p, p->stretches.at + k);
  }
  while (!i->run(i, ops)) {
    i++;
  }
  return end_run(p, i);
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
