/* The kernels and targets that a spec may name in its field `type`. */
#include "core/kernel.h"

extern const kernel_type kernel_additive, kernel_rwm, kernel_general, kernel_multiplicative,
    kernel_transform, kernel_blocks, kernel_multiple_try, kernel_tempered, kernel_surrogate,
    kernel_varying, kernel_target_moves, kernel_integer, kernel_leapfrog, kernel_carry,
    kernel_gibbs, kernel_tied, kernel_jump, kernel_mode_jump, kernel_block, kernel_joint,
    kernel_indicators;

const kernel_type *const kernel_types[] = {&kernel_additive,   &kernel_rwm,
                                           &kernel_general,    &kernel_multiplicative,
                                           &kernel_transform,  &kernel_block,
                                           &kernel_blocks,     &kernel_multiple_try,
                                           &kernel_tempered,   &kernel_surrogate,
                                           &kernel_varying,    &kernel_target_moves,
                                           &kernel_integer,    &kernel_leapfrog,
                                           &kernel_carry,      &kernel_joint,
                                           &kernel_gibbs,      &kernel_tied,
                                           &kernel_jump,       &kernel_mode_jump,
                                           &kernel_indicators, NULL};

extern const target_type target_closure, target_native, target_normal, target_t, target_spatial,
    target_tilted, target_varying, target_quadratic, target_program, target_laplace, target_summed;

const target_type *const target_types[] = {&target_closure, &target_native,    &target_normal,
                                           &target_t,       &target_spatial,   &target_tilted,
                                           &target_varying, &target_quadratic, &target_program,
                                           &target_laplace, &target_summed,    NULL};
