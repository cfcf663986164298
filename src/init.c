#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

#include "bridge/ffi.h"
#include "numerics/rng.h"

#define ENTRY(name, arguments)                                                                     \
  { #name, (DL_FUNC)(void (*)(void))(name), arguments }

static const R_CallMethodDef entries[] = {ENTRY(ffi_scope_open, 0),
                                          ENTRY(ffi_scope_close, 1),
                                          ENTRY(ffi_chains_open, 2),
                                          ENTRY(ffi_chains_advance, 3),
                                          ENTRY(ffi_chains_snapshot, 1),
                                          ENTRY(ffi_chains_last_point, 2),
                                          ENTRY(ffi_check_interrupt, 0),
                                          ENTRY(ffi_evaluate, 1),
                                          ENTRY(ffi_probe, 1),
                                          ENTRY(ffi_guide_density, 1),
                                          ENTRY(ffi_guide_errors, 1),
                                          ENTRY(ffi_find_scales, 1),
                                          ENTRY(ffi_build_guide, 1),
                                          ENTRY(ffi_integer_structure, 1),
                                          ENTRY(ffi_survey_couples, 1),
                                          ENTRY(ffi_work_of_sum, 1),
                                          ENTRY(ffi_draw_integers, 1),
                                          ENTRY(ffi_find_ties, 1),
                                          ENTRY(ffi_find_alternatives, 1),
                                          ENTRY(ffi_place_scores, 1),
                                          ENTRY(ffi_constrain, 1),
                                          ENTRY(ffi_unconstrain, 1),
                                          ENTRY(ffi_rng_streams, 1),
                                          ENTRY(ffi_rng_draw, 1),
                                          ENTRY(ffi_end_openmp_threads, 0),
                                          ENTRY(ffi_use_one_openmp_thread, 0),
                                          ENTRY(ffi_end_with_session, 1),
                                          ENTRY(ffi_krige, 1),
                                          ENTRY(ffi_draw_field, 1),
                                          ENTRY(ffi_held_out, 1),
                                          ENTRY(ffi_field_conditionals, 1),
                                          ENTRY(ffi_take_up, 1),
                                          ENTRY(ffi_fading_neighbours, 1),
                                          ENTRY(ffi_distance_range, 1),
                                          ENTRY(ffi_coarse_to_fine, 1),
                                          ENTRY(ffi_nearest, 1),
                                          ENTRY(ffi_simd_paths, 0),
                                          ENTRY(ffi_uninitialised_array, 2),
                                          ENTRY(ffi_copy_draws, 1),
                                          ENTRY(ffi_flush_file, 1),
                                          ENTRY(ffi_copy_owner, 2),
                                          ENTRY(ffi_weak_reference, 2),
                                          ENTRY(ffi_weak_value, 1),
                                          ENTRY(ffi_autocovariance, 1),
                                          ENTRY(ffi_summarise, 1),
                                          ENTRY(ffi_winsorise, 1),
                                          ENTRY(ffi_column_medians, 1),
                                          ENTRY(ffi_correlations_at_lag, 1),
                                          ENTRY(ffi_screen_draws, 1),
                                          ENTRY(ffi_draw_ranges, 1),
                                          ENTRY(ffi_triangular_shape, 1),
                                          ENTRY(ffi_checksum, 2),
                                          ENTRY(ffi_builder_new, 1),
                                          ENTRY(ffi_builder_add, 5),
                                          ENTRY(ffi_builder_finish, 1),
                                          ENTRY(ffi_builder_finish_stably, 1),
                                          ENTRY(ffi_builder_quicken, 1),
                                          ENTRY(ffi_builder_has_missing, 1),
                                          ENTRY(ffi_section_open, 2),
                                          ENTRY(ffi_section_close, 2),
                                          ENTRY(ffi_section_extract, 3),
                                          ENTRY(ffi_section_repeat, 3),
                                          ENTRY(ffi_with_type, 2),
                                          ENTRY(ffi_type_of, 1),
                                          ENTRY(ffi_settle, 1),
                                          ENTRY(ffi_holds_complex, 1),
                                          ENTRY(ffi_classify_arguments, 1),
                                          ENTRY(ffi_program_run, 1),
                                          ENTRY(ffi_program_trace, 1),
                                          ENTRY(ffi_program_support, 1),
                                          ENTRY(ffi_instruction_lengths, 1),
                                          ENTRY(ffi_operation_names, 0),
                                          ENTRY(ffi_operation_record, 1),
                                          ENTRY(ffi_term_elements, 1),
                                          ENTRY(ffi_evaluate_parts, 1),
                                          ENTRY(ffi_chains_audit, 2),
                                          ENTRY(ffi_gradient, 1),
                                          ENTRY(ffi_integrate_latents, 1),
                                          {NULL, NULL, 0}};

attribute_visible void R_init_tmcmc(DllInfo *dll);

void R_init_tmcmc(DllInfo *dll) {
  rng_build_tables();
  R_registerRoutines(dll, NULL, entries, NULL, NULL);
  R_useDynamicSymbols(dll, FALSE);
  R_forceSymbols(dll, TRUE);
}
