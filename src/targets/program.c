#include "targets/program.h"

#include <math.h>

#include "targets/part.h"

/* A part must save at least this share of the work. The measure is rough, and a block that uses a
 * part also pays for a call of it at the start and one of the whole at the end. */
static const double least_saving = 0.4;

/* Each chain has its own table, which for this many cells takes about 200 MB. */
enum { MOST_CELLS_TO_CUT = 4000000 };

typedef struct {
  program *program;
  program *simplified;   /* or NULL. Where it defers, the other runs */
  program *last;         /* the one that gave the outputs */
  const double *outputs; /* of the last call: the log density, and then the extras */
  arena *memory;
  int d;
  cutter *cutter; /* made for the first part. NULL if there can be none */
  double work;    /* of a call; 0 until the first part is asked for */
} translated;

static void *create(const spec *s, int d, const simd *ops) {
  translated *t = spec_alloc(s, 1, sizeof(translated));
  const spec *code = spec_child(s, "program");
  const int outputs = 1 + target_count_extras(s);
  t->memory = spec_arena(s);
  t->d = d;
  t->program = program_new(code, d, outputs, ops);
  if (spec_has(code, "simplified")) {
    t->simplified = program_new(spec_child(code, "simplified"), d, outputs, ops);
  }
  return t;
}

/* A deferral stops the chain, and R then evaluates the function at that point to learn why. */
static double log_density(void *self, const double *x) {
  translated *t = self;
  t->last = t->simplified != NULL ? program_for_point(t->simplified, x) : NULL;
  t->outputs = t->last != NULL ? program_run(t->last, x) : NULL;
  if (t->outputs == NULL) {
    t->last = program_for_point(t->program, x);
    t->outputs = program_run(t->last, x);
  }
  if (t->outputs == NULL) {
    const double cause = program_cause(t->last);
    return cause == REJECTED_ERROR ? target_error_value()
           : cause == UNSOLVED     ? target_unsolved_value()
                                   : INFINITY;
  }
  return t->outputs[0];
}

static bool has_deferred(const void *self) {
  return ((const translated *)self)->outputs == NULL;
}

static const double *extras(const void *self) {
  return ((const translated *)self)->outputs + 1;
}

static bool prepare_gradient(void *self, const spec *s) {
  const translated *t = self;
  program_prepare_gradient(t->program, s);
  if (t->simplified != NULL) {
    program_prepare_gradient(t->simplified, s);
  }
  return true;
}

static void gradient(void *self, const double *x, double *out) {
  (void)x;
  program_gradient(((translated *)self)->last, out);
}

/* A part is cut from the first program. The simplified one may give up, and then no term of it has
 * a value. */
static const target *of_elements(const target *whole, const int *elements, int n) {
  translated *t = whole->self;
  if (t->work == 0) {
    t->work = program_work(t->simplified != NULL ? t->simplified : t->program);
    t->cutter = program_cells(t->program) <= MOST_CELLS_TO_CUT
                    ? cutter_new(t->memory, t->program, t->d)
                    : NULL;
  }
  if (t->cutter == NULL || n == 0) {
    return whole;
  }
  const program_part part = cut_part(t->cutter, elements, n);
  const bool saves =
      part.program != NULL && program_work(part.program) <= (1 - least_saving) * t->work;
  return saves ? part_as_target(t->memory, whole, t->d, part) : whole;
}

const target_type target_program = {.name = "program",
                                    .create = create,
                                    .log_density = log_density,
                                    .extras = extras,
                                    .prepare_gradient = prepare_gradient,
                                    .gradient = gradient,
                                    .has_deferred = has_deferred,
                                    .of_elements = of_elements};

target target_given(const target *whole, const int *held, int n, const spec *s) {
  if (whole->type != &target_program || n == 0) {
    return *whole;
  }
  translated *t = memcpy(spec_alloc(s, 1, sizeof(translated)), whole->self, sizeof(translated));
  program **usual = t->simplified != NULL ? &t->simplified : &t->program;
  const double work = program_work(*usual);
  *usual = program_given(*usual, held, n, s);
  const target given = {.type = whole->type, .self = t, .n_extras = whole->n_extras};
  return program_work(*usual) <= (1 - least_saving) * work ? given : *whole;
}

program *target_as_program(const target *t) {
  return t->type == &target_program ? ((translated *)t->self)->program : NULL;
}
