/* The exponential of a square matrix, and the eigenvalues and eigenvectors of a symmetric one. */
#define USE_FC_LEN_T
#include <Rconfig.h>

#include <R_ext/Lapack.h>
#include <float.h>

#include "numerics/dense.h"
#include "program/whole_array.h"

static void multiply(const simd *ops, double *out, const double *a, const double *b, int n) {
  for (size_t j = 0; j < (size_t)n * (size_t)n; j += (size_t)n) {
    ops->matrix_times(out + j, a, b + j, n, n);
  }
}

static void transpose(double *out, const double *a, size_t n) {
  for (size_t j = 0; j < n; j++) {
    for (size_t row = 0; row < n; row++) {
      out[row * n + j] = a[j * n + row];
    }
  }
}

/* A matrix, and unless that is NULL its derivative in some direction. */
typedef struct {
  double *value, *slope;
} dual;

/* Replaces `b` by `factor` times the product of `a` and `b`. `work` has room for two matrices. */
static void multiply_into(const simd *ops, dual a, dual b, double factor, int n, double *work) {
  const size_t size = (size_t)n * (size_t)n;
  if (b.slope != NULL) {
    multiply(ops, work, a.slope, b.value, n);
    multiply(ops, work + size, a.value, b.slope, n);
    for (size_t at = 0; at < size; at++) {
      b.slope[at] = factor * (work[at] + work[size + at]);
    }
  }
  multiply(ops, work, a.value, b.value, n);
  for (size_t at = 0; at < size; at++) {
    b.value[at] = factor * work[at];
  }
}

/* The matrix is halved until its norm is at most a half. This many terms of the series then leave
 * an error of 2e-17, and squaring undoes the halving. */
enum { SERIES_TERMS = 14 };

static void exponentiate(const simd *ops, dual a, dual result, int n, double *work) {
  const size_t size = (size_t)n * (size_t)n;
  const double norm = dense_one_norm(a.value, n);
  const int halvings = norm > 0.5 && isfinite(norm) ? ilogb(norm) + 2 : 0;
  memset(result.value, 0, size * sizeof(double));
  for (int k = SERIES_TERMS; k >= 0; k--) {
    for (size_t at = 0; at < size; at += (size_t)n + 1) {
      result.value[at] += isfinite(norm) ? 1 : NAN;
    }
    if (k > 0) {
      multiply_into(ops, a, result, ldexp(1.0 / k, -halvings), n, work);
    }
  }
  for (int k = 0; k < halvings; k++) {
    multiply_into(ops, result, result, 1, n, work);
  }
}

OPERATION(matrix_exponential) {
  const size_t size = (size_t)i->n * (size_t)i->n;
  double *a = memcpy(i->out + 2 * size, i->in[0], size * sizeof(double));
  exponentiate(ops, (dual){a, NULL}, (dual){i->out, NULL}, i->n, i->out + size);
}

/* The slopes are the derivative of the exponential at the transpose, in the adjoints' direction. */
REVERSE(matrix_exponential) {
  const size_t size = (size_t)i->n * (size_t)i->n;
  if (!is_all_zero(g, size)) {
    double *room = pass->scratch;
    const dual result = {room + size, memset(room + 2 * size, 0, size * sizeof(double))};
    transpose(room, i->in[0], (size_t)i->n);
    exponentiate(pass->ops, (dual){room, g}, result, i->n, room + 3 * size);
    pass->ops->subtract_multiple(to, result.slope, -1, (int)size);
  }
}

static void rotate(double *x, double *y, size_t n, size_t stride, double cosine, double sine) {
  for (size_t at = 0; at < n * stride; at += stride) {
    const double old = x[at];
    x[at] = cosine * old - sine * y[at];
    y[at] = sine * old + cosine * y[at];
  }
}

/* One sweep of Jacobi's method, which turns each element off the diagonal to zero in turn. Returns
 * whether any was large enough to matter. */
static bool sweep(double *a, double *vectors, size_t n) {
  bool has_turned = false;
  for (size_t q = 1; q < n; q++) {
    for (size_t p = 0; p < q; p++) {
      const double off = a[q * n + p], first = a[p * n + p], second = a[q * n + q];
      if (fabs(off) > DBL_EPSILON / 4 * sqrt(fabs(first)) * sqrt(fabs(second)) + DBL_MIN) {
        const double gap = (second - first) / (2 * off);
        const double tangent = copysign(1, gap) / (fabs(gap) + hypot(1, gap));
        const double cosine = 1 / sqrt(1 + tangent * tangent), sine = tangent * cosine;
        rotate(a + p * n, a + q * n, n, 1, cosine, sine);
        rotate(a + p, a + q, n, n, cosine, sine);
        rotate(vectors + p * n, vectors + q * n, n, 1, cosine, sine);
        a[q * n + p] = a[p * n + q] = 0;
        has_turned = true;
      }
    }
  }
  return has_turned;
}

/* It takes under ten, since each squares the error. */
enum { MOST_SWEEPS = 50 };

/* Jacobi's method is quicker below the first number of rows. R translates none above the second. */
enum { FEWEST_FOR_LAPACK = 8, MOST_FOR_LAPACK = 50 };

/* Overwrites `a`, and returns whether it has succeeded. */
static bool eigen_by_lapack(double *a, double *vectors, double *values, int n) {
  enum { WORK = 26 * MOST_FOR_LAPACK, INTEGER_WORK = 10 * MOST_FOR_LAPACK };
  double work[WORK];
  int integer_work[INTEGER_WORK], supports[2 * MOST_FOR_LAPACK], found, info;
  const int sizes[] = {WORK, INTEGER_WORK};
  const double unused = 0;
  F77_CALL(dsyevr)
  ("V", "A", "L", &n, a, &n, &unused, &unused, &n, &n, &unused, &found, values, vectors, &n,
   supports, work, sizes, integer_work, sizes + 1, &info FCONE FCONE FCONE);
  return info == 0;
}

/* The result is the vectors and then the values, in no order. */
OPERATION(symmetric_eigen) {
  const size_t n = (size_t)i->n;
  double *vectors = i->out, *values = i->out + n * n;
  double *a = memcpy(i->out + 2 * n * n, i->in[0], n * n * sizeof(double));
  const bool is_finite = ops->all_finite(a, (int)(n * n));
  if (is_finite && n >= FEWEST_FOR_LAPACK && n <= MOST_FOR_LAPACK &&
      eigen_by_lapack(a, vectors, values, i->n)) {
    return;
  }
  memcpy(a, i->in[0], n * n * sizeof(double));
  memset(vectors, 0, n * n * sizeof(double));
  for (size_t j = 0; j < n; j++) {
    vectors[j * n + j] = 1;
  }
  for (int left = is_finite ? MOST_SWEEPS : 0; left > 0; left--) {
    left = sweep(a, vectors, n) ? left : 0;
  }
  for (size_t j = 0; j < n; j++) {
    values[j] = a[j * n + j];
  }
}

/* The slopes are V M V', where M holds the values' adjoints, and those of the vectors over the gaps
 * between the values (Giles 2008). Vectors of equal values have no slope. */
REVERSE(symmetric_eigen) {
  const size_t n = (size_t)i->n, size = n * n;
  const double *vectors = i->out, *values = i->out + size;
  if (is_all_zero(g, size + n)) {
    return;
  }
  double *transposed = pass->scratch, *middle = transposed + size, *left = middle + size;
  transpose(transposed, vectors, n);
  multiply(pass->ops, middle, transposed, g, i->n);
  for (size_t j = 0; j < n; j++) {
    for (size_t row = 0; row < n; row++) {
      const double gap = values[j] - values[row];
      middle[j * n + row] = row == j ? g[size + j] : gap == 0 ? 0 : middle[j * n + row] / gap;
    }
  }
  multiply(pass->ops, left, vectors, middle, i->n);
  multiply(pass->ops, middle, left, transposed, i->n);
  pass->ops->subtract_multiple(to, middle, -1, (int)size);
}

const operation spectral_operations[] = {{"matrix_exponential", SPECTRAL, 1, FROZEN, NULL, NULL,
                                          matrix_exponential, NULL, matrix_exponential_reverse,
                                          NULL},
                                         {"symmetric_eigen", SPECTRAL, 1, FROZEN, NULL, NULL,
                                          symmetric_eigen, NULL, symmetric_eigen_reverse, NULL},
                                         {.name = NULL}};
