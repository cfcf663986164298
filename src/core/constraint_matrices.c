/* Correlation and covariance matrices. */
#include <math.h>

#include "core/constraint.h"

static double dot(const double *a, const double *b, int n) {
  double sum = 0;
  for (int i = 0; i < n; i++) {
    sum += a[i] * b[i];
  }
  return sum;
}

static double *factor_row(const constraint *c, int i) {
  return c->factor + (size_t)i * (size_t)c->k;
}

/* A correlation matrix with a smaller eigenvalue is rejected, because chol() or det() in the target
 * may take it for indefinite. */
static const double smallest_eigenvalue = 1e-13;

/* Returns the trace of the inverse of the matrix whose Cholesky factor is in `factor`. It lies
 * between 1 and k times the inverse of the smallest eigenvalue. */
static double trace_of_inverse(const constraint *c) {
  const int k = c->k;
  double trace = 0, *column = c->factor + c->length;
  for (int j = 0; j < k; j++) {
    for (int i = j; i < k; i++) {
      const double *row = factor_row(c, i);
      column[i] = ((i == j) - dot(row + j, column + j, i - j)) / row[i];
      trace += column[i] * column[i];
    }
  }
  return trace;
}

/* Fills both triangles of a correlation matrix, but not its diagonal, which is fixed. Coordinate
 * (i, j) is the inverse tanh of the partial correlation of i and j, given the variables before j
 * (Lewandowski, Kurowicka and Joe 2009). Row i of `factor` becomes that row of the Cholesky factor.
 */
static double fill_correlations(const constraint *c, double *x) {
  const int k = c->k;
  double log_jacobian = 0, determinant = 1;
  for (int i = 0; i < k; i++) {
    double *row = factor_row(c, i), rest = 1;
    for (int j = 0; j < i; j++) {
      const double z = x[i + j * k], sech = 1 / cosh(z);
      row[j] = rest * tanh(z);
      rest *= sech;
      log_jacobian += (k - j) * log(sech);
      x[i + j * k] = x[j + i * k] = dot(row, factor_row(c, j), j + 1);
    }
    row[i] = rest;
    determinant *= rest * rest;
  }
  /* The determinant is less than 3 times the smallest eigenvalue, which usually settles it. */
  const bool is_definite =
      determinant > 3 * smallest_eigenvalue || trace_of_inverse(c) * smallest_eigenvalue < 1;
  return is_definite ? log_jacobian : -INFINITY;
}

/* Inverts fill_correlations(), and does not read the diagonal either. */
static void find_partial_correlations(const constraint *c, double *x) {
  const int k = c->k;
  for (int i = 0; i < k; i++) {
    double *row = factor_row(c, i), rest = 1;
    for (int j = 0; j < i; j++) {
      const double *above = factor_row(c, j);
      row[j] = (x[i + j * k] - dot(row, above, j)) / above[j];
      x[i + j * k] = atanh(row[j] / rest);
      rest /= cosh(x[i + j * k]);
    }
    row[i] = rest;
  }
}

/* Adds the lower triangle of g to the upper, since each pair of elements moves together. */
static void fold_pairs(int k, double *g) {
  for (int i = 0; i < k; i++) {
    for (int j = 0; j < i; j++) {
      g[j + i * k] += g[i + j * k];
    }
  }
}

/* Reads the derivatives by the correlations in the upper triangle of g, and fills the lower. */
static void pull_back_through_factor(const constraint *c, double *g) {
  const int k = c->k;
  double *of_row = c->factor + c->length;
  c->factor[0] = 1;
  for (int i = 1; i < k; i++) {
    const double *row = factor_row(c, i);
    for (int column = 0; column <= i; column++) {
      of_row[column] = 0;
      for (int j = column; j < k; j++) {
        of_row[column] += j == i ? 0 : g[j < i ? j + i * k : i + j * k] * factor_row(c, j)[column];
      }
    }
    double later = of_row[i] * row[i], rest = row[i];
    for (int j = i - 1; j >= 0; j--) {
      const double whole = hypot(rest, row[j]), partial = row[j] / whole;
      g[i + j * k] = of_row[j] * rest * rest / whole - partial * (later + k - j);
      later += of_row[j] * row[j];
      rest = whole;
    }
  }
}

static void correlation_pull_back(const constraint *c, const double *x, double *g) {
  (void)x;
  fold_pairs(c->k, g);
  pull_back_through_factor(c, g);
}

/* The diagonal coordinates are log standard deviations, and the others those of a correlation
 * matrix. So a change of units only shifts the position. */
static double covariance_constrain(const constraint *c, double *x) {
  const int k = c->k;
  double log_jacobian = fill_correlations(c, x), *sd = c->factor;
  for (int i = 0; i < k; i++) {
    const double log_sd = x[i + i * k];
    log_jacobian += log(2) + (k + 1) * log_sd;
    sd[i] = exp(log_sd);
    x[i + i * k] = sd[i] * sd[i];
    for (int j = 0; j < i; j++) {
      x[j + i * k] = x[i + j * k] *= sd[i] * sd[j];
    }
    if (!isnormal(x[i + i * k])) {
      log_jacobian = -INFINITY;
    }
  }
  return log_jacobian > -INFINITY ? log_jacobian : -INFINITY;
}

static void covariance_unconstrain(const constraint *c, double *x) {
  const int k = c->k;
  double *sd = c->factor;
  for (int i = 0; i < k; i++) {
    sd[i] = sqrt(x[i + i * k]);
    x[i + i * k] = log(sd[i]);
    for (int j = 0; j < i; j++) {
      x[i + j * k] /= sd[i] * sd[j];
    }
  }
  find_partial_correlations(c, x);
}

static void covariance_pull_back(const constraint *c, const double *x, double *g) {
  const int k = c->k;
  fold_pairs(k, g);
  for (int i = 0; i < k; i++) {
    g[i + i * k] = 2 * g[i + i * k] * x[i + i * k] + k + 1;
    for (int j = 0; j < i; j++) {
      const double of_log_sd = g[j + i * k] * x[j + i * k];
      g[i + i * k] += of_log_sd;
      g[j + j * k] += of_log_sd;
      g[j + i * k] *= sqrt(x[i + i * k]) * sqrt(x[j + j * k]);
    }
  }
  pull_back_through_factor(c, g);
}

const constraint_type correlation_constraint = {"correlation", SQUARE_MATRIX, fill_correlations,
                                                find_partial_correlations, correlation_pull_back};
const constraint_type covariance_constraint = {"covariance", SQUARE_MATRIX, covariance_constrain,
                                               covariance_unconstrain, covariance_pull_back};
