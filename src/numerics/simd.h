/* The operations on vectors. A *path* is the table of them for one instruction set, which
 * simd_path.h defines.
 *
 * All paths add in the same order, so they give the same draws unless the compiler fuses multiplies
 * with adds. A sum keeps SUM_LANES interleaved partial sums, adds their upper half to their lower
 * half until one is left, and then adds the elements that were left over. */
#ifndef TMCMC_NUMERICS_SIMD_H
#define TMCMC_NUMERICS_SIMD_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* AVX2 is off on Windows, where GCC misaligns 256-bit spills to the stack. */
#if defined(__x86_64__) && !defined(_WIN32)
#define TMCMC_HAS_AVX2
#endif

enum { SOLVE_COLUMNS = 4 };
/* For sums that go on several at a time, or whose terms take long. */
enum { FEW_LANES = 8 };
enum { SUM_LANES = 16, PANEL_ROWS = 16, GROUP_SIGNS = 4, GROUP_PATTERNS = 16, MAX_SIMD_PATHS = 4 };

/* n values, or one value that stands for all n. */
typedef struct {
  const double *values;
  bool varies;
} operand;

static inline double operand_at(operand a, int at) {
  return a.values[a.varies ? at : 0];
}

/* Part of a matrix that is stored by column, with `stride` numbers from one column to the next. */
typedef struct {
  const double *values;
  int rows, columns, stride;
} matrix_view;

static inline const double *column_of(matrix_view m, int j) {
  return m.values + (size_t)j * (size_t)m.stride;
}

/* n consecutive cells of an array, or one cell n times. */
typedef struct {
  int address, n;
  bool varies;
} cell_run;

/* It holds where a is to b as one of its `outcomes` says. */
enum { IS_LESS = 1, IS_EQUAL = 2, IS_GREATER = 4, IS_UNEQUAL = IS_LESS | IS_GREATER };
typedef struct {
  operand a, b;
  int outcomes;
} comparison;

/* Where to write the logs of gamma tail areas or, if that is NULL, their two slopes. */
typedef struct {
  double *log_area, *by_x, *by_shape;
} gamma_tails;

/* In all of these, the output must not overlap an input. */
typedef void unary_function(double *out, const double *x, int n);
typedef void binary_function(double *out, operand a, operand b, int n);
/* Returns the sum of a function, and writes each term's slope, for a multiple of FEW_LANES values.
 * The sum is NaN if any is extreme. Its error is up to half a unit in the last place of 1 for each
 * term, however small that is. */
typedef double total_function(double *slopes, const double *x, int n);

typedef struct {
  const char *name;

  /* For the moves and the Cholesky factor. */
  /* y = x + step * sd * sign, where a set bit is a minus sign. A NULL sd is all ones. */
  void (*add_signed)(double *y, const double *x, double step, const double *sd,
                     const uint64_t *signs, int n);
  /* y = x + step * sd * v. A NULL sd is all ones. */
  void (*add_scaled)(double *y, const double *x, double step, const double *sd, const double *v,
                     int n);
  /* out = (x - centre) * weight */
  void (*standardise)(double *out, const double *x, const double *centre, const double *weight,
                      int n);
  double (*sum_squares)(const double *x, int n);
  /* Copies y to x, and returns the squared distance between them before the copy. */
  double (*copy_with_distance)(double *x, const double *y, int n);
  /* out = panel %*% v, for PANEL_ROWS rows stored by column. */
  void (*panel_product)(double *out, const double *panel, const double *v, int columns);
  /* Multiplies a panel by a vector of signs, using a table from sign_table_new(). Each group of
   * signs selects one of GROUP_PATTERNS tabulated columns, and `out` is their sum. */
  void (*panel_lookup)(double *out, const double *table, const uint64_t *signs, int groups);
  /* out = exp(-rate * x), for rate * x >= 0; zero where that is below 1e-20. */
  void (*decay)(double *out, const double *x, double rate, int n);
  /* Does one step of solving X L' = panel in place, for the SOLVE_COLUMNS columns from `column`.
   * First it subtracts columns `first` to `column` - 1, weighted by the matching rows of L, which
   * `rows` points to within a panel. Then, unless `inverse_diagonal` is NULL, it solves the
   * triangular system among the SOLVE_COLUMNS columns. */
  void (*panel_solve)(double *panel, const double *rows, const double *inverse_diagonal, int first,
                      int column);

  /* For programs and Hamiltonian moves. */
  binary_function *add, *subtract, *multiply, *divide;
  /* Within about 2 units in the last place. Extreme arguments go to C's own functions. */
  unary_function *exp, *expm1, *log, *log1p, *tanh, *sqrt;
  /* Within about 1e-14 of the larger of the value and 1, as those of special.h are. */
  unary_function *log_gamma, *digamma;
  /* Within about 1e-13 of the value. */
  unary_function *normal_cdf, *log_normal_cdf;
  /* Likewise. It marks extreme arguments with NaN in its first output, and leaves them to cdfs.h.
   */
  void (*gamma_tail)(gamma_tails to, operand x, operand shape, bool lower, int n);
  total_function *total_log, *total_log1p, *total_log1p_exp, *total_log_normal_cdf, *total_exp;
  double (*sum)(const double *x, int n);
  double (*sum_products)(const double *x, const double *y, int n);
  double (*sum_squared_gaps)(operand a, operand b, int n);
  /* scores = (x - mean) / sd and, unless it is NULL, slopes = scores / sd. It uses 1 / sd. */
  void (*normal_scores)(double *scores, double *slopes, operand x, operand mean, operand sd, int n);
  /* Copies the n cells of some runs, which must lie before `out` in one array; and adds to them. */
  void (*copy_runs)(double *out, const double *cells, const cell_run *runs, int n);
  void (*add_to_runs)(double *cells, const double *x, const cell_run *runs, int n);
  /* out = m %*% v, plus what `out` held if it `keeps` that. */
  void (*write_product)(double *out, bool keeps, matrix_view m, const double *v);
  /* out = matrix %*% v, for a matrix that is stored by column. */
  void (*matrix_times)(double *out, const double *matrix, const double *v, int rows, int columns);
  /* out = test ? yes : no, for at least FEW_LANES rows. Returns false, with anything in `out`, if
   * it compares a NaN, and on paths so narrow that a plain loop is quicker. */
  bool (*choose)(double *out, const comparison *test, operand yes, operand no, int n);
  bool (*all_finite)(const double *x, int n);
  /* to -= factor * from */
  void (*subtract_multiple)(double *to, const double *from, double factor, int n);
  /* For the chain rule, in which a product is zero if either term is, even if the other is not
   * finite. The first does to += factor * a * b, and the second returns the sum of a * b. */
  void (*add_chained)(double *to, double factor, operand a, operand b, int n);
  double (*sum_chained)(operand a, operand b, int n);
  /* Like add_chained(), but it reads `to` only if it `keeps` that. `to` may be an operand. */
  void (*write_chained)(double *to, bool keeps, double factor, operand a, operand b, int n);
  /* Adds to each to[j] the sum_chained() of column j and v, for at least FEW_LANES rows. */
  void (*add_chained_columns)(double *to, matrix_view m, const double *v);
} simd;

extern const simd simd_portable, simd_128, simd_avx2;
/* For the main thread only, on a processor that has these instructions. */
const simd *simd_avx512(void);
extern const double sign_patterns[GROUP_PATTERNS][GROUP_SIGNS];

/* Lists the paths that this processor runs, fastest first, and returns their number. */
int simd_available(const simd *paths[MAX_SIMD_PATHS]);
/* Returns NULL if the path is unknown or this processor cannot run it. */
const simd *simd_find(const char *name);

static inline double chained(double a, double b) {
  const double product = a * b;
  return __builtin_expect(isnan(product), 0) && (a == 0 || b == 0) ? 0 : product;
}

static inline double sign_at(const uint64_t *signs, unsigned i) {
  return sign_patterns[(signs[i / 64] >> (i % 64)) & 1][0];
}

static inline size_t pattern_at(const uint64_t *signs, unsigned group) {
  return (signs[group / 16] >> (GROUP_SIGNS * (group % 16))) % GROUP_PATTERNS;
}

#endif
