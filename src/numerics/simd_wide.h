/* The operations of simd.h that suit vectors of any WIDTH, as pairs of a field and its function. */
#include "numerics/simd_arithmetic.h"
#include "numerics/simd_fields.h"
#include "numerics/simd_log_totals.h"
#include "numerics/simd_matrices.h"

// clang-format off
#define WIDE_OPERATIONS(X) \
  X(decay, decay) X(panel_solve, panel_solve) \
  X(add, add) X(subtract, subtract) X(multiply, multiply) X(divide, divide) \
  X(exp, exp_each) X(log, log_each) X(log1p, log1p_each) \
  X(expm1, expm1_each) X(tanh, tanh_each) X(sqrt, sqrt_each) X(normal_scores, normal_scores) \
  X(log_gamma, log_gamma_each) X(digamma, digamma_each) \
  X(normal_cdf, normal_cdf_each) X(log_normal_cdf, log_normal_cdf_each) \
  X(gamma_tail, gamma_tail_each) \
  X(total_log, total_log) X(total_log1p, total_log1p) X(total_log1p_exp, total_log1p_exp) \
  X(total_log_normal_cdf, total_log_normal_cdf) X(total_exp, total_exp) \
  X(sum, sum) X(sum_products, sum_products) X(sum_squared_gaps, sum_squared_gaps) \
  X(matrix_times, matrix_times) X(all_finite, all_finite) X(subtract_multiple, subtract_multiple) \
  X(add_chained, add_chained) X(sum_chained, sum_chained) X(write_chained, write_chained) \
  X(write_product, write_product) X(add_chained_columns, add_chained_columns) \
  X(copy_runs, copy_runs) X(add_to_runs, add_to_runs) X(choose, choose_each)
// clang-format on
