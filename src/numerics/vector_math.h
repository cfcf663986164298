/* The arithmetic on long vectors that translated densities spend their time in. There is one table
 * for each instruction set of simd.h, and all give the same results. */
#ifndef TMCMC_NUMERICS_VECTOR_MATH_H
#define TMCMC_NUMERICS_VECTOR_MATH_H

#include <stdbool.h>

/* n values, or one value that stands for all n. */
typedef struct {
  const double *values;
  bool varies;
} operand;

/* In all of these, the output must not overlap an input. */
typedef void unary_function(double *out, const double *x, int n);
typedef void binary_function(double *out, operand a, operand b, int n);

typedef struct {
  binary_function *add, *subtract, *multiply, *divide;
  /* Within about 2 units in the last place. Extreme arguments go to C's own functions. */
  unary_function *exp, *log, *log1p;
  double (*sum)(const double *x, int n);
  double (*sum_products)(const double *x, const double *y, int n);
  double (*sum_squared_gaps)(operand a, operand b, int n);
  /* out = matrix %*% v, for a matrix that is stored by column. */
  void (*matrix_times)(double *out, const double *matrix, const double *v, int rows, int columns);
  bool (*all_finite)(const double *x, int n);
  /* to -= factor * from */
  void (*subtract_multiple)(double *to, const double *from, double factor, int n);
  /* For the chain rule, in which a product is zero if either term is, even if the other is not
   * finite. The first does to += factor * a * b, and the second returns the sum of a * b. */
  void (*add_chained)(double *to, double factor, operand a, operand b, int n);
  double (*sum_chained)(operand a, operand b, int n);
} vector_math;

static inline double chained(double a, double b) {
  return a == 0 || b == 0 ? 0 : a * b;
}

extern const vector_math math_portable, math_128, math_avx2;

#endif
