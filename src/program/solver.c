#include "program/solver.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

/* Each level multiplies the time of a call by a hundred or so, and uses the stack. */
enum { DEEPEST_NESTING = 8 };

struct solver {
  const method_type *method;
  void *self;
  inner_function f;
  int n_given, n_values, depth;
  double *operand, *result; /* of the last problem, which is not solved twice in a row */
  bool has_result;
};

static const method_type *find_method(const char *name) {
  static const method_type *const methods[] = {&ode_method, &integral_method, &root_method,
                                               &sparse_cholesky_method, &sparse_triangle_method};
  for (size_t i = 0; i < sizeof methods / sizeof methods[0]; i++) {
    if (strcmp(methods[i]->name, name) == 0) {
      return methods[i];
    }
  }
  spec_refuse("method");
}

enum { MOST_VALUES = MAX_CELLS / 4 };

/* Returns the number of its outputs. */
static int read_inner_program(solver *v, const spec *s, solver_list earlier, const simd *ops) {
  const int n_outputs = spec_int(s, "outputs", 1, MOST_VALUES);
  inner_function *f = &v->f;
  f->n_arguments = spec_int(s, "arguments", 1, MOST_VALUES);
  f->n_captured = spec_int(s, "captured", 0, MOST_VALUES);
  f->program = program_with_solvers(spec_child(s, "program"), f->n_arguments + f->n_captured,
                                    n_outputs, &earlier, ops);
  v->depth = earlier.deepest_used + 1;
  if (v->depth > DEEPEST_NESTING) {
    spec_refuse("solvers");
  }
  program_prepare_gradient(f->program, s);
  f->arguments = program_inputs(f->program);
  f->work = program_last_run(f->program).end;
  return n_outputs;
}

static void solver_init(solver *v, const spec *s, solver_list earlier, const simd *ops) {
  *v = (solver){.method = find_method(spec_string(s, "method")),
                .n_given = spec_int(s, "given", 0, MOST_VALUES),
                .n_values = spec_int(s, "values", 1, MOST_VALUES)};
  inner_function *f = &v->f;
  const int n_outputs = v->method->has_inner_program ? read_inner_program(v, s, earlier, ops) : 0;
  v->operand = spec_alloc(s, (size_t)v->n_given + (size_t)f->n_captured + 1, sizeof(double));
  v->result = spec_alloc(s, (size_t)v->n_values + 1, sizeof(double));
  const int disturbance = spec_has(s, "disturbance") ? spec_int(s, "disturbance", 0, 100) : 0;
  v->self =
      v->method->create(s, (problem){f, n_outputs, v->n_given, v->n_values, disturbance, ops});
}

solver_list solvers_new(const spec *s, const simd *ops) {
  solver_list list = {0};
  if (spec_has(s, "solvers")) {
    const spec *all = spec_child(s, "solvers");
    list.at = spec_alloc(s, (size_t)spec_length(all) + 1, sizeof(solver));
    for (; list.n < spec_length(all); list.n++) {
      solver_init(list.at + list.n, spec_item(all, list.n), list, ops);
    }
  }
  return list;
}

solver *solver_of(solver_list *known, const encoded_instruction *code) {
  if (code->k < 1 || code->k > known->n) {
    spec_refuse("solvers");
  }
  solver *v = known->at + (code->k - 1);
  if (code->n != 1 + v->n_given + v->f.n_captured || code->m != 1 + v->n_values) {
    spec_refuse("solvers");
  }
  known->deepest_used = v->depth > known->deepest_used ? v->depth : known->deepest_used;
  return v;
}

double disturbance_of(int disturbance, double value, double direction) {
  const int pair = (disturbance + 1) / 2;
  uint64_t bits;
  memcpy(&bits, &value, sizeof bits);
  for (int round = 0; round < pair; round++) {
    bits = (bits ^ (bits >> 29)) * UINT64_C(0x9e3779b97f4a7c15);
  }
  const double erratic = (double)(bits >> 11) * 0x1p-51 - 2;
  const double size = pair < 2 ? pair : pair == 2 ? copysign(1, direction) : erratic;
  return disturbance % 2 == 1 ? size : -size;
}

static void fill(double *x, int n, double value) {
  for (int at = 0; at < n; at++) {
    x[at] = value;
  }
}

/* Several instructions may share a solver, so the reverse pass calls this too. */
static void bring_up_to_date(const instruction *i) {
  solver *v = i->solver;
  const size_t bytes = (size_t)i->n * sizeof(double);
  if (v->has_result && memcmp(v->operand, i->in[0], bytes) == 0) {
    return;
  }
  const double *given = (const double *)memcpy(v->operand, i->in[0], bytes) + 1;
  if (v->f.n_captured > 0) {
    memcpy(v->f.arguments + v->f.n_arguments, given + v->n_given,
           (size_t)v->f.n_captured * sizeof(double));
  }
  v->has_result = true;
  v->result[0] = v->method->solve(v->self, given, v->result + 1);
  if (v->result[0] != 0) {
    fill(v->result + 1, v->n_values, NAN);
  }
}

static bool solve(const instruction *i, const simd *ops) {
  (void)ops;
  if (*i->in[0] == 1) {
    bring_up_to_date(i);
    memcpy(i->out, i->solver->result, (size_t)i->m * sizeof(double));
  } else {
    fill(i->out, i->m, 0);
  }
  return false;
}

static void solve_reverse(const instruction *i, int active, const reverse_pass *pass) {
  const double *g = adjoint_of(pass, i->out) + 1;
  solver *v = i->solver;
  if (active != 0 && *i->in[0] == 1 && i->out[0] == 0 && !is_all_zero(g, (size_t)v->n_values)) {
    double *to = adjoint_of(pass, i->in[0]) + 1;
    bring_up_to_date(i);
    v->f.by_captured = to + v->n_given;
    v->method->pull_back(v->self, i->in[0] + 1, i->out + 1, g, to);
  }
}

const operation solver_operations[] = {
    {"solve", SOLVER, 1, FROZEN, NULL, NULL, solve, NULL, solve_reverse, NULL}, {.name = NULL}};
