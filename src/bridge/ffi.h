/* Declares the entry points that R calls, and the helpers that the bridge's files share. Only the
 * bridge uses SEXP. */
#ifndef TMCMC_BRIDGE_FFI_H
#define TMCMC_BRIDGE_FFI_H

#define R_NO_REMAP
#include <Rinternals.h>

#include "core/spec.h"
#include "program/builder.h"

/* Returns an R object that owns a new arena. R frees the arena's memory along with that object, so
 * an R error or interrupt cannot leak it. */
SEXP arena_new_owner(void);
arena *arena_of(SEXP owner);
void arena_keep(arena *a, SEXP object);
/* Refuses a scope that has been closed. */
arena *arena_of_scope(SEXP scope);

/* spec_open() returns a spec over a private copy of `list`. spec_snapshot() returns a copy of a
 * spec's list with the current values of its bound fields. */
const spec *spec_open(arena *a, SEXP list);
SEXP spec_snapshot(const spec *root);
/* Runs `action` on a spec whose memory is freed as soon as it ends, by return or by error. */
SEXP with_temporary_spec(SEXP request, SEXP (*action)(const spec *s));
SEXP spec_field(const spec *s, const char *name, SEXPTYPE type);
/* Reads an environment to evaluate R code in, and marks the whole tree as calling R. All its chains
 * then run on the main thread. */
SEXP spec_environment(const spec *s, const char *name);
void spec_keep(const spec *s, SEXP object);

SEXP package_namespace(void);
/* Calls a function of the package's namespace with one argument. */
SEXP call_package(const char *function, SEXP argument);
SEXP copy_reals(const double *values, size_t n);
/* Returns the list that program_new() reads. */
SEXP finish_program(builder *b);

SEXP ffi_scope_open(void);
SEXP ffi_scope_close(SEXP scope);
SEXP ffi_chains_open(SEXP request, SEXP scope);
SEXP ffi_chains_advance(SEXP handle, SEXP threads, SEXP seconds);
SEXP ffi_chains_snapshot(SEXP handle);
SEXP ffi_chains_last_point(SEXP handle, SEXP chain_number);
SEXP ffi_check_interrupt(void);
SEXP ffi_evaluate(SEXP request);
SEXP ffi_gradient(SEXP request);
SEXP ffi_integrate_latents(SEXP request);
SEXP ffi_probe(SEXP request);
SEXP ffi_find_scales(SEXP request);
SEXP ffi_build_guide(SEXP request);
SEXP ffi_place_scores(SEXP request);
SEXP ffi_guide_density(SEXP request);
SEXP ffi_guide_errors(SEXP request);
SEXP ffi_integer_structure(SEXP request);
SEXP ffi_survey_couples(SEXP request);
SEXP ffi_work_of_sum(SEXP request);
SEXP ffi_draw_integers(SEXP request);
SEXP ffi_find_ties(SEXP request);
SEXP ffi_find_alternatives(SEXP request);
SEXP ffi_constrain(SEXP request);
SEXP ffi_unconstrain(SEXP request);
SEXP ffi_rng_streams(SEXP request);
SEXP ffi_rng_draw(SEXP request);
SEXP ffi_krige(SEXP request);
SEXP ffi_draw_field(SEXP request);
SEXP ffi_held_out(SEXP request);
SEXP ffi_field_conditionals(SEXP request);
SEXP ffi_take_up(SEXP request);
SEXP ffi_fading_neighbours(SEXP request);
SEXP ffi_distance_range(SEXP request);
SEXP ffi_coarse_to_fine(SEXP request);
SEXP ffi_nearest(SEXP request);
SEXP ffi_copy_draws(SEXP request);
SEXP ffi_checksum(SEXP path, SEXP bytes);
SEXP ffi_flush_file(SEXP path);
SEXP ffi_copy_owner(SEXP from, SEXP to);
SEXP ffi_weak_reference(SEXP key, SEXP value);
SEXP ffi_weak_value(SEXP reference);
SEXP ffi_end_openmp_threads(void);
SEXP ffi_use_one_openmp_thread(void);
SEXP ffi_end_with_session(SEXP session_id);
SEXP ffi_autocovariance(SEXP request);
SEXP ffi_screen_draws(SEXP draws);
SEXP ffi_draw_ranges(SEXP draws);
SEXP ffi_triangular_shape(SEXP request);
SEXP ffi_summarise(SEXP request);
SEXP ffi_winsorise(SEXP request);
SEXP ffi_column_medians(SEXP request);
SEXP ffi_correlations_at_lag(SEXP request);
SEXP ffi_simd_paths(void);
SEXP ffi_builder_new(SEXP inputs);
SEXP ffi_builder_add(SEXP handle, SEXP name, SEXP values, SEXP type_number, SEXP sizes);
SEXP ffi_builder_finish(SEXP handle);
SEXP ffi_builder_finish_stably(SEXP handle);
SEXP ffi_builder_quicken(SEXP handle);
SEXP ffi_builder_has_missing(SEXP handle);
SEXP ffi_section_open(SEXP handle, SEXP n_arguments);
SEXP ffi_section_close(SEXP handle, SEXP arguments);
SEXP ffi_section_extract(SEXP handle, SEXP arguments, SEXP outputs);
SEXP ffi_section_repeat(SEXP handle, SEXP arguments, SEXP loop);
SEXP ffi_with_type(SEXP value, SEXP type);
SEXP ffi_type_of(SEXP value);
SEXP ffi_settle(SEXP value);
SEXP ffi_holds_complex(SEXP value);
SEXP ffi_classify_arguments(SEXP arguments);
SEXP ffi_program_run(SEXP request);
SEXP ffi_program_trace(SEXP request);
SEXP ffi_program_support(SEXP request);
SEXP ffi_instruction_lengths(SEXP program);
SEXP ffi_operation_names(void);
SEXP ffi_operation_record(SEXP name);
SEXP ffi_term_elements(SEXP request);
SEXP ffi_evaluate_parts(SEXP request);
SEXP ffi_chains_audit(SEXP handle, SEXP chain_number);
SEXP ffi_uninitialised_array(SEXP dim, SEXP dimnames);

#endif
