/* The entry points that turn a section into an inner program, or into the steps of a loop. */
#include <limits.h>

#include "bridge/replay.h"

static SEXP addresses_from(int first, int n) {
  SEXP value = Rf_allocVector(CPLXSXP, n);
  for (int at = 0; at < n; at++) {
    COMPLEX(value)[at] = tagged(first + at, DOUBLE_TYPE);
  }
  return value;
}

/* Returns the arguments of a new section, or NULL if the program is too large. */
SEXP ffi_section_open(SEXP handle, SEXP n_arguments) {
  builder *b = builder_of(handle);
  const int n = Rf_asInteger(n_arguments);
  if (n < 1 || n >= MAX_CELLS) {
    spec_refuse("arguments");
  }
  const int first = section_open(b, n);
  return b->too_large ? R_NilValue : addresses_from(first, n);
}

/* Ends a section. */
SEXP ffi_section_close(SEXP handle, SEXP arguments) {
  if (!builder_of(handle)->too_large) {
    replay r;
    replay_init(&r, arena_of(PROTECT(arena_new_owner())), handle, arguments, false);
    section_close(&r.section);
    UNPROTECT(1);
  }
  return R_NilValue;
}

/* Leaves a section open. Returns a list: the inner program that gives its outputs, and the values
 * that it captures. Returns NULL if it has no such program. */
SEXP ffi_section_extract(SEXP handle, SEXP arguments, SEXP outputs) {
  arena *memory = arena_of(PROTECT(arena_new_owner()));
  replay r;
  replay_init(&r, memory, handle, arguments, true);
  const Rcomplex **watched = replay_watch(&r, outputs);
  replay_prepare(&r);
  const int n_arguments = r.section.n_arguments, n = Rf_length(outputs);
  builder *inner = builder_new(memory, n_arguments + r.captured.n);
  for (int at = 0; at < n_arguments; at++) {
    r.cells[at] = tagged(at, DOUBLE_TYPE);
  }
  const bool is_copied = replay_copy(&r, inner);
  Rcomplex *values = arena_alloc(memory, (size_t)n, sizeof(Rcomplex));
  for (int at = 0; at < n; at++) {
    values[at] = *watched[at];
  }
  const argument ending[MAX_OPERANDS] = {{.reals = (const double[]){1}, .length = 1},
                                         {.tagged = values, .length = n}};
  if (is_copied) {
    emit(inner, operation_find("return_if"), (encoded_instruction){.n = n}, ending, 0, values,
         DOUBLE_TYPE);
  }
  if (!is_copied || inner->too_large) {
    UNPROTECT(1);
    return R_NilValue;
  }
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"program", "captured", ""}));
  SET_VECTOR_ELT(list, 0, finish_program(inner));
  SEXP captured = SET_VECTOR_ELT(list, 1, Rf_allocVector(CPLXSXP, r.captured.n));
  for (int at = 0; at < r.captured.n; at++) {
    COMPLEX(captured)[at] = tagged(*(const int *)r.captured.blocks[at].data, DOUBLE_TYPE);
  }
  UNPROTECT(2);
  return list;
}

/* What a step of a loop assigns: each value goes to the argument at its place, from 1. */
typedef struct {
  int n;
  const Rcomplex **places, **values;
  Rcomplex *held;
} assignments;

/* Returns false, and assigns nothing, if a place depends on the parameters. A missing place is
 * passed over. */
static bool assign_all(const assignments *a, replay *r) {
  for (size_t k = 0; k < (size_t)a->n; k++) {
    a->held[2 * k] = *a->places[k];
    a->held[2 * k + 1] = *a->values[k];
    if (is_address(a->held[2 * k])) {
      return false;
    }
  }
  for (size_t k = 0; k < (size_t)a->n; k++) {
    const double place = a->held[2 * k].r;
    if (place >= 1 && place <= r->section.n_arguments) {
      r->cells[(int)place - 1] = a->held[2 * k + 1];
    }
  }
  r->work += a->n;
  return true;
}

/* R looks for Ctrl-C after this many steps. */
enum { STEPS_BETWEEN_CHECKS = 1024 };

/* Ends a section, and copies it for each item of a loop. The item is its first argument. `loop` is
 * a list of the items, the arguments' first values, the places and values that a step assigns, and
 * the most work that a step may take. Returns a list: the arguments' last `values`, and the `steps`
 * that were made. */
SEXP ffi_section_repeat(SEXP handle, SEXP arguments, SEXP loop) {
  if (TYPEOF(loop) != VECSXP || XLENGTH(loop) != 5 ||
      Rf_xlength(VECTOR_ELT(loop, 2)) != Rf_xlength(VECTOR_ELT(loop, 3))) {
    spec_refuse("loop");
  }
  arena *memory = arena_of(PROTECT(arena_new_owner()));
  replay r;
  replay_init(&r, memory, handle, arguments, false);
  const argument items = read_argument(VECTOR_ELT(loop, 0)),
                 first = read_argument(VECTOR_ELT(loop, 1));
  assignments assigned = {.n = Rf_length(VECTOR_ELT(loop, 2))};
  assigned.places = replay_watch(&r, VECTOR_ELT(loop, 2));
  assigned.values = replay_watch(&r, VECTOR_ELT(loop, 3));
  assigned.held = arena_alloc(memory, 2 * (size_t)assigned.n, sizeof(Rcomplex));
  replay_prepare(&r);
  section_close(&r.section);
  const int n = r.section.n_arguments;
  for (int at = 0; at < n; at++) {
    r.cells[at] = element_at(&first, at);
  }
  const double most_work = Rf_asReal(VECTOR_ELT(loop, 4));
  R_xlen_t steps = 0;
  for (; steps < items.length && r.work <= most_work * (double)steps; steps++) {
    r.cells[0] = element_at(&items, steps);
    if (!replay_copy(&r, r.section.builder) || !assign_all(&assigned, &r)) {
      break;
    }
    if (steps % STEPS_BETWEEN_CHECKS == 0) {
      R_CheckUserInterrupt();
    }
  }
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"values", "steps", ""}));
  SEXP values = SET_VECTOR_ELT(list, 0, Rf_allocVector(CPLXSXP, n));
  memcpy(COMPLEX(values), r.cells, (size_t)n * sizeof(Rcomplex));
  SET_VECTOR_ELT(list, 1, Rf_ScalarReal((double)steps));
  UNPROTECT(2);
  return list;
}
