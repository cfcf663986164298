/* Defines a path of simd.h. A file that includes this one first defines WIDTH, the doubles in a
 * vector (1, 2 or 4); ISA, the attribute that enables its instruction set; and PATH and PATH_NAME.
 */
#include "numerics/simd_moves.h"
#include "numerics/simd_wide.h"

#define LIST_OPERATION(field, function) .field = (function),

const simd PATH = {.name = PATH_NAME,
                   .add_signed = add_signed,
                   .add_scaled = add_scaled,
                   .standardise = standardise,
                   .sum_squares = sum_squares,
                   .copy_with_distance = copy_with_distance,
                   .panel_product = panel_product,
                   .panel_lookup = panel_lookup,
                   WIDE_OPERATIONS(LIST_OPERATION)};
