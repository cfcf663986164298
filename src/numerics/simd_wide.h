/* The operations of simd.h that suit vectors of any WIDTH, as pairs of a field and its function. */
#include "numerics/simd_arithmetic.h"
#include "numerics/simd_fields.h"
#include "numerics/simd_tails.h"

// clang-format off
#define WIDE_OPERATIONS(X) \
  X(decay, decay) X(panel_solve, panel_solve) \
  X(add, add) X(subtract, subtract) X(multiply, multiply) X(divide, divide) \
  X(exp, exp_each) X(log, log_each) X(log1p, log1p_each) \
  X(log_gamma, log_gamma_each) X(digamma, digamma_each) \
  X(normal_cdf, normal_cdf_each) X(log_normal_cdf, log_normal_cdf_each) \
  X(gamma_tail, gamma_tail_each) \
  X(sum, sum) X(sum_products, sum_products) X(sum_squared_gaps, sum_squared_gaps) \
  X(matrix_times, matrix_times) X(all_finite, all_finite) X(subtract_multiple, subtract_multiple) \
  X(add_chained, add_chained) X(sum_chained, sum_chained)
// clang-format on
