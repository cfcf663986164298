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

/* Defines its reverse, in which `g` holds the adjoints of the result, and `to` those of operand 0.
 */
#define REVERSE(name)                                                                              \
  static inline void name##_reverse_body(const instruction *i, int active,                         \
                                         const reverse_pass *pass, double *g, double *to);         \
  static void name##_reverse(const instruction *i, int active, const reverse_pass *pass) {         \
    name##_reverse_body(i, active, pass, adjoint_of(pass, i->out), adjoint_of(pass, i->in[0]));    \
  }                                                                                                \
  static inline void name##_reverse_body(const instruction *i, __attribute__((unused)) int active, \
                                         __attribute__((unused)) const reverse_pass *pass,         \
                                         double *g, double *to)

OPERATION(sum) {
  *i->out = math->sum(i->in[0], i->n);
}

REVERSE(sum) {
  pass->math->add_chained(to, 1, single(g), single(&unit_slope), i->n);
}

OPERATION(exact_sum) {
  long double total = 0;
  for (int at = 0; at < i->n; at++) {
    total += i->in[0][at];
  }
  *i->out = (double)total;
}

OPERATION(sum_products) {
  *i->out = math->sum_products(i->in[0], i->in[1], i->n);
}

REVERSE(sum_products) {
  if (active & 1) {
    pass->math->add_chained(to, 1, single(g), each(i->in[1]), i->n);
  }
  if (active & 2) {
    pass->math->add_chained(adjoint_of(pass, i->in[1]), 1, single(g), each(i->in[0]), i->n);
  }
}

/* Products and running sums use long doubles, as R does, so that they overflow where R's do. */
OPERATION(product) {
  long double total = 1;
  for (int at = 0; at < i->n; at++) {
    total *= i->in[0][at];
  }
  *i->out = (double)total;
}

/* Each slope is the product of the values before times that of those after, so zeros are no
 * trouble. */
REVERSE(product) {
  long double before = 1, after = *g;
  for (int at = 0; at < i->n; at++) {
    pass->scratch[at] = (double)before;
    before *= i->in[0][at];
  }
  for (int at = i->n - 1; at >= 0 && *g != 0; at--) {
    to[at] += chained((double)after, pass->scratch[at]);
    after *= i->in[0][at];
  }
}

OPERATION(running_sum) {
  long double total = 0;
  for (int at = 0; at < i->n; at++) {
    total += i->in[0][at];
    i->out[at] = (double)total;
  }
}

REVERSE(running_sum) {
  double later = 0;
  for (int at = i->n - 1; at >= 0; at--) {
    later += g[at];
    to[at] += later;
  }
}

OPERATION(running_product) {
  long double total = 1;
  for (int at = 0; at < i->n; at++) {
    total *= i->in[0][at];
    i->out[at] = (double)total;
  }
}

REVERSE(running_product) {
  double later = 0;
  for (int at = i->n - 1; at >= 0; at--) {
    later += g[at];
    to[at] += chained(later, at > 0 ? i->out[at - 1] : 1);
    later = chained(later, i->in[0][at]);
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

REVERSE(maximum) {
  for (int at = 0; at < i->n; at++) {
    if (i->in[0][at] == *i->out) {
      to[at] += *g;
      return;
    }
  }
}

OPERATION(running_maximum) {
  double largest = -INFINITY;
  for (int at = 0; at < i->n; at++) {
    i->out[at] = largest = larger_or_missing(largest, i->in[0][at]);
  }
}

REVERSE(running_maximum) {
  for (int at = 0, best = 0; at < i->n; at++) {
    best = i->in[0][at] > i->in[0][best] ? at : best;
    to[best] += g[at];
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

/* Sorted groups repeat an address, and adding to one cell again and again is slow. So runs of equal
 * addresses are summed first. */
REVERSE(gather) {
  const int *addresses = i->addresses;
  for (int at = 0; at < i->n;) {
    const int address = addresses[at];
    double total = g[at++];
    for (; at < i->n - 3 && addresses[at + 3] == address && addresses[at] == address &&
           addresses[at + 1] == address && addresses[at + 2] == address;
         at += 4) {
      total += (g[at] + g[at + 1]) + (g[at + 2] + g[at + 3]);
    }
    to[address] += total;
  }
}

/* Reads a table at places that count from 1. A place outside it gives NA. */
OPERATION(take) {
  for (int at = 0; at < i->n; at++) {
    const double place = i->in[1][at];
    i->out[at] = place >= 1 && place < i->m + 1.0 ? i->in[0][(size_t)place - 1] : not_available();
  }
}

REVERSE(take) {
  for (int at = 0; active & 1 && at < i->n; at++) {
    const double place = i->in[1][at];
    if (place >= 1 && place < i->m + 1.0) {
      to[(size_t)place - 1] += g[at];
    }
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

REVERSE(matrix_product) {
  const size_t n = (size_t)i->n, k = (size_t)i->k;
  for (size_t j = 0; j < (size_t)i->m; j++) {
    for (size_t l = 0; l < k; l++) {
      const double *weight = i->in[1] + j * k + l;
      if (active & 1) {
        pass->math->add_chained(to + l * n, 1, each(g + j * n), single(weight), i->n);
      }
      if (active & 2) {
        *adjoint_of(pass, weight) +=
            pass->math->sum_chained(each(g + j * n), each(i->in[0] + l * n), i->n);
      }
    }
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

REVERSE(cross_product) {
  const size_t n = (size_t)i->n, k = (size_t)i->k;
  for (size_t j = 0; j < (size_t)i->m; j++) {
    const double *column = i->in[1] + j * k;
    for (size_t row = 0; row < n; row++) {
      const operand adjoint = single(g + j * n + row);
      if (active & 1) {
        pass->math->add_chained(to + row * k, 1, adjoint, each(column), i->k);
      }
      if (active & 2) {
        pass->math->add_chained(adjoint_of(pass, column), 1, adjoint, each(i->in[0] + row * k),
                                i->k);
      }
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

static bool is_all_zero(const double *x, size_t n) {
  while (n > 0 && x[n - 1] == 0) {
    n--;
  }
  return n == 0;
}

/* The adjoints of the right side solve the transposed system. */
static void reverse_solve(const instruction *i, int active, const reverse_pass *pass,
                          bool is_transposed) {
  const size_t n = (size_t)i->n;
  for (size_t j = 0; j < (size_t)i->m; j++) {
    const double *x = i->out + j * n;
    double *g = adjoint_of(pass, x);
    if (is_all_zero(g, n)) {
      continue;
    }
    (is_transposed ? dense_solve_upper : dense_solve_transposed)(pass->math, g, i->in[0], i->n);
    pass->math->add_chained(adjoint_of(pass, i->in[1] + j * n), 1, each(g), single(&unit_slope),
                            i->n);
    const double *rows = is_transposed ? x : g, *columns = is_transposed ? g : x;
    for (size_t c = 0; active & 1 && c < n; c++) {
      pass->math->add_chained(adjoint_of(pass, i->in[0] + c * n), -1, each(rows),
                              single(columns + c), (int)c + 1);
    }
  }
}

static void solve_upper_reverse(const instruction *i, int active, const reverse_pass *pass) {
  reverse_solve(i, active, pass, false);
}

static void solve_transposed_reverse(const instruction *i, int active, const reverse_pass *pass) {
  reverse_solve(i, active, pass, true);
}

/* The first number says whether the factorisation failed. */
OPERATION(cholesky) {
  i->out[0] = !dense_cholesky(math, i->out + 2, i->in[0], i->n);
}

/* Takes the steps of the factorisation backwards, from the last element of the factor to the first.
 */
REVERSE(cholesky) {
  const size_t n = (size_t)i->n;
  const double *factor = i->out + 2;
  g += 2;
  for (size_t j = i->out[0] != 0 ? 0 : n; j-- > 0;) {
    for (size_t row = j + 1; row-- > 0;) {
      const double share = g[j * n + row] / factor[row * n + row] / (row == j ? 2 : 1);
      if (g[j * n + row] != 0) {
        to[j * n + row] += share;
        g[row * n + row] -= share * factor[j * n + row];
        pass->math->subtract_multiple(g + row * n, factor + j * n, share, (int)row);
        pass->math->subtract_multiple(g + j * n, factor + row * n, share, (int)row);
      }
    }
  }
}

/* The first number is the reciprocal of the condition number. */
OPERATION(inverse) {
  double *matrix = i->out + 2;
  i->out[0] = dense_inverse(math, matrix, i->in[0], i->n, matrix + (size_t)i->n * (size_t)i->n);
}

/* For the inverse Y, this subtracts Y' G Y'. */
REVERSE(inverse) {
  const size_t n = (size_t)i->n;
  const double *y = i->out + 2;
  g += 2;
  for (size_t j = 0; j < n; j++) {
    if (is_all_zero(g + j * n, n)) {
      continue;
    }
    for (size_t row = 0; row < n; row++) {
      pass->scratch[row] = pass->math->sum_products(y + row * n, g + j * n, i->n);
    }
    for (size_t c = 0; c < n; c++) {
      pass->math->subtract_multiple(to + c * n, pass->scratch, y[j * n + c], i->n);
    }
  }
}

/* The two numbers are the log of the modulus, and the sign. */
OPERATION(determinant) {
  i->out[0] = dense_log_determinant(math, i->in[0], i->n, i->out + 1, i->out + 2);
}

/* The slopes are the transposed inverse. */
REVERSE(determinant) {
  const size_t n = (size_t)i->n;
  if (*g == 0) {
    return;
  }
  dense_inverse(pass->math, pass->scratch, i->in[0], i->n, pass->scratch + n * n);
  for (size_t j = 0; j < n; j++) {
    for (size_t row = 0; row < n; row++) {
      to[j * n + row] += *g * pass->scratch[row * n + j];
    }
  }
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

const operation array_operations[] = {
    {"sum", REDUCTION, 1, sum, NULL, sum_reverse, NULL},
    {"exact_sum", REDUCTION, 1, exact_sum, NULL, sum_reverse, NULL},
    {"sum_products", REDUCTION, 2, sum_products, NULL, sum_products_reverse, NULL},
    {"product", REDUCTION, 1, product, NULL, product_reverse, NULL},
    {"maximum", REDUCTION, 1, maximum, NULL, maximum_reverse, NULL},
    {"which_max", REDUCTION, 1, which_max, NULL, NULL, NULL},
    {"any", REDUCTION, 1, any, NULL, NULL, NULL},
    {"running_sum", SCAN, 1, running_sum, NULL, running_sum_reverse, NULL},
    {"running_product", SCAN, 1, running_product, NULL, running_product_reverse, NULL},
    {"running_maximum", SCAN, 1, running_maximum, NULL, running_maximum_reverse, NULL},
    {"order", SCAN, 1, order, NULL, NULL, NULL},
    {"gather", GATHER, 0, gather, NULL, gather_reverse, NULL},
    {"take", LOOKUP, 2, take, NULL, take_reverse, NULL},
    {"find_interval", LOOKUP, 2, find_interval, NULL, NULL, NULL},
    {"matrix_product", PRODUCT, 2, matrix_product, NULL, matrix_product_reverse, NULL},
    {"cross_product", PRODUCT, 2, cross_product, NULL, cross_product_reverse, NULL},
    {"solve_upper", TRIANGULAR, 2, solve_upper, NULL, solve_upper_reverse, NULL},
    {"solve_transposed", TRIANGULAR, 2, solve_transposed, NULL, solve_transposed_reverse, NULL},
    {"cholesky", FACTOR, 1, cholesky, NULL, cholesky_reverse, NULL},
    {"inverse", FACTOR, 1, inverse, NULL, inverse_reverse, NULL},
    {"determinant", FACTOR, 1, determinant, NULL, determinant_reverse, NULL},
    {"return_if", RETURN, 2, return_if, NULL, NULL, NULL},
    {"defer_if", DEFER, 2, defer_if, NULL, NULL, NULL},
    {.name = NULL}};
