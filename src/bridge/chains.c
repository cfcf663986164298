/* A run: chains set up for one leg each, which R advances a slice of time at a go. */
#include "bridge/ffi.h"
#include "core/threads.h"

typedef struct {
  const spec *chain_specs;
  chain **chains, **queue;
  int n;
} run;

static SEXP run_tag(void) {
  return Rf_install("tmcmc_run");
}

static const run *run_of(SEXP handle) {
  if (TYPEOF(handle) != EXTPTRSXP || R_ExternalPtrTag(handle) != run_tag() ||
      R_ExternalPtrAddr(handle) == NULL) {
    spec_refuse("run");
  }
  return R_ExternalPtrAddr(handle);
}

SEXP ffi_run_open(SEXP request) {
  SEXP owner = PROTECT(arena_new_owner());
  const spec *s = spec_open(arena_of(owner), request);
  const spec *model_spec = spec_child(s, "model");
  const spec *legs = spec_child(s, "legs");
  run *r = spec_alloc(s, 1, sizeof(run));
  r->chain_specs = spec_child(s, "chains");
  r->n = spec_length(r->chain_specs);
  r->chains = spec_alloc(s, (size_t)r->n, sizeof(chain *));
  r->queue = spec_alloc(s, (size_t)r->n, sizeof(chain *));
  for (int i = 0; i < r->n; i++) {
    const spec *chain_spec = spec_item(r->chain_specs, i);
    r->chains[i] = r->queue[i] = chain_new(model_spec, chain_spec, spec_item(legs, i));
  }
  SEXP handle = R_MakeExternalPtr(r, run_tag(), owner);
  UNPROTECT(1);
  return handle;
}

/* Returns the iterations that each chain has left; NA where the target was +Inf. */
SEXP ffi_run_advance(SEXP handle, SEXP threads, SEXP seconds) {
  const run *r = run_of(handle);
  const bool calls_r = spec_calls_r(r->chain_specs);
  const int n_threads = Rf_asInteger(threads);
  run_slice(r->queue, r->n, calls_r || n_threads < 1 ? 1 : n_threads, Rf_asReal(seconds));
  SEXP remaining = Rf_allocVector(REALSXP, r->n);
  for (int i = 0; i < r->n; i++) {
    REAL(remaining)[i] = r->chains[i]->sampler.failed ? NA_REAL : chain_remaining(r->chains[i]);
  }
  return remaining;
}

SEXP ffi_run_snapshot(SEXP handle) {
  const run *r = run_of(handle);
  for (int i = 0; i < r->n; i++) {
    chain_rewind(r->chains[i]);
  }
  return spec_snapshot(r->chain_specs);
}

/* The point that a chain last gave to the user's code, for error messages. */
SEXP ffi_run_proposal(SEXP handle, SEXP chain_number) {
  const run *r = run_of(handle);
  const int i = Rf_asInteger(chain_number);
  if (i < 1 || i > r->n) {
    spec_refuse("chain");
  }
  const chain *c = r->chains[i - 1];
  const sampler *smp =
      c->sampler.surrogate_sampler != NULL ? c->sampler.surrogate_sampler : &c->sampler;
  SEXP point = PROTECT(
      copy_reals(c->recording ? smp->current.point : smp->proposed.point, (size_t)smp->model.d));
  if (c->sampler.surrogate_sampler != NULL) {
    Rf_setAttrib(point, Rf_install("of_surrogate"), Rf_ScalarLogical(TRUE));
  }
  UNPROTECT(1);
  return point;
}

SEXP ffi_check_interrupt(void) {
  R_CheckUserInterrupt();
  return R_NilValue;
}
