/* Defines a path of simd.h. A file that includes this one first defines WIDTH, the doubles in a
 * vector (1, 2 or 4); ISA, the attribute that enables its instruction set; and PATH and PATH_NAME.
 */
#include "numerics/simd_arithmetic.h"
#include "numerics/simd_fields.h"
#include "numerics/simd_moves.h"
#include "numerics/simd_tails.h"

const simd PATH = {.name = PATH_NAME,
                   .add_signed = add_signed,
                   .add_scaled = add_scaled,
                   .standardise = standardise,
                   .sum_squares = sum_squares,
                   .copy_with_distance = copy_with_distance,
                   .panel_product = panel_product,
                   .panel_lookup = panel_lookup,

                   .decay = decay,
                   .panel_solve = panel_solve,
                   .add = add,
                   .subtract = subtract,
                   .multiply = multiply,
                   .divide = divide,
                   .exp = exp_each,
                   .log = log_each,
                   .log1p = log1p_each,
                   .log_gamma = log_gamma_each,
                   .digamma = digamma_each,
                   .normal_cdf = normal_cdf_each,
                   .log_normal_cdf = log_normal_cdf_each,
                   .gamma_tail = gamma_tail_each,
                   .sum = sum,
                   .sum_products = sum_products,
                   .sum_squared_gaps = sum_squared_gaps,
                   .matrix_times = matrix_times,
                   .all_finite = all_finite,
                   .subtract_multiple = subtract_multiple,
                   .add_chained = add_chained,
                   .sum_chained = sum_chained};
