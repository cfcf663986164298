/* A group of chains, each set up for one stage. R advances the group one slice of time per call. */
#include <string.h>

#include "bridge/ffi.h"
#include "core/threads.h"

typedef struct {
  const spec *chain_specs;
  chain **chains, **queue;
  int n;
} chain_group;

static SEXP group_tag(void) {
  return Rf_install("tmcmc_chains");
}

static const chain_group *group_of(SEXP handle) {
  if (TYPEOF(handle) != EXTPTRSXP || R_ExternalPtrTag(handle) != group_tag() ||
      R_ExternalPtrAddr(handle) == NULL) {
    spec_refuse("chains");
  }
  arena_of_scope(R_ExternalPtrProtected(handle));
  return R_ExternalPtrAddr(handle);
}

SEXP ffi_chains_open(SEXP request, SEXP scope) {
  const spec *s = spec_open(arena_of_scope(scope), request);
  const spec *model_spec = spec_child(s, "model");
  const spec *stages = spec_child(s, "stages");
  chain_group *group = spec_alloc(s, 1, sizeof(chain_group));
  group->chain_specs = spec_child(s, "chains");
  group->n = spec_length(group->chain_specs);
  group->chains = spec_alloc(s, (size_t)group->n, sizeof(chain *));
  group->queue = spec_alloc(s, (size_t)group->n, sizeof(chain *));
  for (int i = 0; i < group->n; i++) {
    const spec *chain_spec = spec_item(group->chain_specs, i);
    group->chains[i] = group->queue[i] = chain_new(model_spec, chain_spec, spec_item(stages, i));
  }
  return R_MakeExternalPtr(group, group_tag(), scope);
}

/* Returns the iterations that each chain has left; NA for one that has failed, as on a target of
 * +Inf. */
SEXP ffi_chains_advance(SEXP handle, SEXP threads, SEXP seconds) {
  const chain_group *group = group_of(handle);
  const bool calls_r = spec_calls_r(group->chain_specs);
  const int n_threads = Rf_asInteger(threads);
  advance_chains(group->queue, group->n, calls_r || n_threads < 1 ? 1 : n_threads,
                 Rf_asReal(seconds));
  SEXP remaining = Rf_allocVector(REALSXP, group->n);
  for (int i = 0; i < group->n; i++) {
    REAL(remaining)
    [i] = group->chains[i]->sampler.failed ? NA_REAL : chain_remaining(group->chains[i]);
  }
  return remaining;
}

SEXP ffi_chains_snapshot(SEXP handle) {
  const chain_group *group = group_of(handle);
  for (int i = 0; i < group->n; i++) {
    chain_rewind(group->chains[i]);
  }
  return spec_snapshot(group->chain_specs);
}

static const chain *chain_of(SEXP handle, SEXP chain_number) {
  const chain_group *group = group_of(handle);
  const int i = Rf_asInteger(chain_number);
  if (i < 1 || i > group->n) {
    spec_refuse("chain");
  }
  return group->chains[i - 1];
}

/* Returns the point that a chain last passed to the user's code, for error messages. Its attribute
 * `role` says whether that code was the target, the surrogate or the derived variables, and
 * `level` is the log density of the chain's state. */
SEXP ffi_chains_last_point(SEXP handle, SEXP chain_number) {
  const chain *c = chain_of(handle, chain_number);
  const sampler *on_surrogate = c->sampler.surrogate_sampler;
  const sampler *smp = on_surrogate != NULL ? on_surrogate : &c->sampler;
  SEXP point = PROTECT(
      copy_reals(c->recording ? smp->current.point : smp->proposed.point, (size_t)smp->model.size));
  SEXP role = PROTECT(Rf_mkString(c->recording           ? "derived"
                                  : on_surrogate != NULL ? "surrogate"
                                                         : "target"));
  Rf_setAttrib(point, Rf_install("role"), role);
  Rf_setAttrib(point, Rf_install("level"), PROTECT(Rf_ScalarReal(smp->anchor->log_density)));
  UNPROTECT(3);
  return point;
}

/* Returns the records that a chain's audit has gained since the last call. The points are columns.
 */
SEXP ffi_chains_audit(SEXP handle, SEXP chain_number) {
  const audit *a = chain_of(handle, chain_number)->sampler.audit;
  if (a == NULL) {
    spec_refuse("audit");
  }
  int n = 0;
  for (int i = 0; i < a->n_records; i++) {
    n += a->unread[i];
  }
  SEXP records =
      PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"log_densities", "levels", "points", ""}));
  double *log_densities = REAL(SET_VECTOR_ELT(records, 0, Rf_allocVector(REALSXP, n)));
  double *levels = REAL(SET_VECTOR_ELT(records, 1, Rf_allocVector(REALSXP, n)));
  double *points = REAL(SET_VECTOR_ELT(records, 2, Rf_allocMatrix(REALSXP, a->size, n)));
  for (int i = 0; i < a->n_records; i++) {
    const double *record = a->records + (size_t)i * ((size_t)a->size + AUDIT_HEADER);
    if (a->unread[i]) {
      *log_densities++ = record[0];
      *levels++ = record[1];
      memcpy(points, record + AUDIT_HEADER, (size_t)a->size * sizeof(double));
      points += a->size;
      a->unread[i] = false;
    }
  }
  UNPROTECT(1);
  return records;
}

SEXP ffi_check_interrupt(void) {
  R_CheckUserInterrupt();
  return R_NilValue;
}

typedef struct {
  void (*run)(void *data);
  void *data;
} cleanup;

static SEXP run_check(void *unused) {
  (void)unused;
  return ffi_check_interrupt();
}

static void clean_up_at_jump(void *argument, Rboolean is_jumping) {
  const cleanup *c = argument;
  if (is_jumping && c->run != NULL) {
    c->run(c->data);
  }
}

void check_interrupt(void (*clean_up)(void *data), void *data) {
  R_UnwindProtect(run_check, NULL, clean_up_at_jump, &(cleanup){clean_up, data}, NULL);
}
