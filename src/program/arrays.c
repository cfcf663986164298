/* The operations on whole vectors and matrices, and the two that end a program. */
#include "numerics/dense.h"
#include "program/elementwise.h"

/* Defines an operation that never ends the program, from the body that follows. */
#define OPERATION(name)                                                                            \
  static inline void name##_body(const instruction *i, const vector_math *math);                   \
  static bool name(const instruction *i, const vector_math *math) {                                \
    name##_body(i, math);                                                                          \
    return false;                                                                                  \
  }                                                                                                \
  static inline void name##_body(const instruction *i,                                             \
                                 __attribute__((unused)) const vector_math *math)

OPERATION(sum) {
  *i->out = math->sum(i->in[0], i->n);
}

OPERATION(sum_products) {
  *i->out = math->sum_products(i->in[0], i->in[1], i->n);
}

/* Products and running sums use long doubles, as R does, so that they overflow where R's do. */
OPERATION(product) {
  long double total = 1;
  for (int at = 0; at < i->n; at++) {
    total *= i->in[0][at];
  }
  *i->out = (double)total;
}

OPERATION(running_sum) {
  long double total = 0;
  for (int at = 0; at < i->n; at++) {
    total += i->in[0][at];
    i->out[at] = (double)total;
  }
}

OPERATION(running_product) {
  long double total = 1;
  for (int at = 0; at < i->n; at++) {
    total *= i->in[0][at];
    i->out[at] = (double)total;
  }
}

/* A missing value wins over any number, and NA over NaN. */
static inline double larger_or_missing(double largest, double x) {
  return x > largest || (isnan(x) && (!isnan(largest) || !is_nan_but_not_na(x))) ? x : largest;
}

OPERATION(maximum) {
  double largest = -INFINITY;
  for (int at = 0; at < i->n; at++) {
    largest = larger_or_missing(largest, i->in[0][at]);
  }
  *i->out = largest;
}

OPERATION(running_maximum) {
  double largest = -INFINITY;
  for (int at = 0; at < i->n; at++) {
    i->out[at] = largest = larger_or_missing(largest, i->in[0][at]);
  }
}

/* Gives the first place of the largest value, from 1, or NA if all are missing. */
OPERATION(which_max) {
  const double *x = i->in[0];
  int best = -1;
  for (int at = 0; at < i->n; at++) {
    best = !isnan(x[at]) && (best < 0 || x[at] > x[best]) ? at : best;
  }
  *i->out = best < 0 ? not_available() : best + 1;
}

OPERATION(any) {
  double found = 0;
  for (int at = 0; at < i->n && found != 1; at++) {
    found = isnan(i->in[0][at]) ? not_available() : i->in[0][at] != 0 ? 1 : found;
  }
  *i->out = found;
}

/* Compares two places of x, counted from 1. Missing values come last, and ties keep their order. */
static bool sorts_before(const double *x, double first, double second) {
  const double a = x[(size_t)first - 1], b = x[(size_t)second - 1];
  return a == b || (isnan(a) && isnan(b)) ? first < second : a < b || isnan(b);
}

static void sift_down(double *heap, size_t n, size_t parent, const double *x) {
  const double sinking = heap[parent];
  for (size_t child = 2 * parent + 1; child < n; parent = child, child = 2 * child + 1) {
    child += child + 1 < n && sorts_before(x, heap[child], heap[child + 1]);
    if (!sorts_before(x, sinking, heap[child])) {
      break;
    }
    heap[parent] = heap[child];
  }
  heap[parent] = sinking;
}

/* Heapsort, which needs no memory beyond its result. */
OPERATION(order) {
  const size_t n = (size_t)i->n;
  for (size_t at = 0; at < n; at++) {
    i->out[at] = (double)at + 1;
  }
  for (size_t at = n / 2; at-- > 0;) {
    sift_down(i->out, n, at, i->in[0]);
  }
  for (size_t end = n; end-- > 1;) {
    const double last = i->out[end];
    i->out[end] = i->out[0];
    i->out[0] = last;
    sift_down(i->out, end, 0, i->in[0]);
  }
}

OPERATION(gather) {
  for (int at = 0; at < i->n; at++) {
    i->out[at] = i->in[0][i->addresses[at]];
  }
}

/* Reads a table at places that count from 1. A place outside it gives NA. */
OPERATION(take) {
  for (int at = 0; at < i->n; at++) {
    const double place = i->in[1][at];
    i->out[at] = place >= 1 && place < i->m + 1.0 ? i->in[0][(size_t)place - 1] : not_available();
  }
}

/* Counts the values of a sorted table that are at most x. */
OPERATION(find_interval) {
  for (int at = 0; at < i->n; at++) {
    const double x = i->in[1][at];
    int low = 0, high = i->m;
    while (low < high) {
      const int middle = low + (high - low) / 2;
      *(i->in[0][middle] <= x ? &low : &high) = middle + (i->in[0][middle] <= x);
    }
    i->out[at] = isnan(x) ? not_available() : low;
  }
}

OPERATION(matrix_product) {
  for (size_t j = 0; j < (size_t)i->m; j++) {
    math->matrix_times(i->out + j * (size_t)i->n, i->in[0], i->in[1] + j * (size_t)i->k, i->n,
                       i->k);
  }
}

/* The first operand is given as its transpose, so each element is a sum along two columns. */
OPERATION(cross_product) {
  const size_t n = (size_t)i->n, k = (size_t)i->k;
  for (size_t j = 0; j < (size_t)i->m; j++) {
    for (size_t row = 0; row < n; row++) {
      i->out[j * n + row] = math->sum_products(i->in[0] + row * k, i->in[1] + j * k, i->k);
    }
  }
}

OPERATION(solve_upper) {
  memcpy(i->out, i->in[1], (size_t)i->n * (size_t)i->m * sizeof(double));
  for (size_t j = 0; j < (size_t)i->m; j++) {
    dense_solve_upper(math, i->out + j * (size_t)i->n, i->in[0], i->n);
  }
}

OPERATION(solve_transposed) {
  memcpy(i->out, i->in[1], (size_t)i->n * (size_t)i->m * sizeof(double));
  for (size_t j = 0; j < (size_t)i->m; j++) {
    dense_solve_transposed(math, i->out + j * (size_t)i->n, i->in[0], i->n);
  }
}

/* The first number says whether the factorisation failed. */
OPERATION(cholesky) {
  i->out[0] = !dense_cholesky(math, i->out + 2, i->in[0], i->n);
}

/* The first number is the reciprocal of the condition number. */
OPERATION(inverse) {
  double *matrix = i->out + 2;
  i->out[0] = dense_inverse(math, matrix, i->in[0], i->n, matrix + (size_t)i->n * (size_t)i->n);
}

/* The two numbers are the log of the modulus, and the sign. */
OPERATION(determinant) {
  i->out[0] = dense_log_determinant(math, i->in[0], i->n, i->out + 1, i->out + 2);
}

static bool return_if(const instruction *i, const vector_math *math) {
  (void)math;
  for (int at = 0; *i->in[0] == 1 && at < i->n; at++) {
    i->out[at] = i->in[1][at];
  }
  return *i->in[0] == 1;
}

static bool defer_if(const instruction *i, const vector_math *math) {
  (void)math;
  *i->out = *i->in[1];
  return *i->in[0] == 1;
}

const operation array_operations[] = {{"sum", REDUCTION, 1, sum, NULL},
                                      {"sum_products", REDUCTION, 2, sum_products, NULL},
                                      {"product", REDUCTION, 1, product, NULL},
                                      {"maximum", REDUCTION, 1, maximum, NULL},
                                      {"which_max", REDUCTION, 1, which_max, NULL},
                                      {"any", REDUCTION, 1, any, NULL},
                                      {"running_sum", SCAN, 1, running_sum, NULL},
                                      {"running_product", SCAN, 1, running_product, NULL},
                                      {"running_maximum", SCAN, 1, running_maximum, NULL},
                                      {"order", SCAN, 1, order, NULL},
                                      {"gather", GATHER, 0, gather, NULL},
                                      {"take", LOOKUP, 2, take, NULL},
                                      {"find_interval", LOOKUP, 2, find_interval, NULL},
                                      {"matrix_product", PRODUCT, 2, matrix_product, NULL},
                                      {"cross_product", PRODUCT, 2, cross_product, NULL},
                                      {"solve_upper", TRIANGULAR, 2, solve_upper, NULL},
                                      {"solve_transposed", TRIANGULAR, 2, solve_transposed, NULL},
                                      {"cholesky", FACTOR, 1, cholesky, NULL},
                                      {"inverse", FACTOR, 1, inverse, NULL},
                                      {"determinant", FACTOR, 1, determinant, NULL},
                                      {"return_if", RETURN, 2, return_if, NULL},
                                      {"defer_if", DEFER, 2, defer_if, NULL},
                                      {.name = NULL}};
