/* The operations of linear algebra. */
#include "numerics/dense.h"
#include "program/whole_array.h"

/* With so few rows, as in a step of a hidden Markov model, plain loops are quicker than calls. */
enum { FEW_ROWS = FEW_LANES - 1 };

static matrix_view left_matrix(const instruction *i) {
  return (matrix_view){i->in[0], i->n, i->k, i->n + i->other_rows};
}

OPERATION(matrix_product) {
  const size_t n = (size_t)i->n, k = (size_t)i->k;
  for (size_t j = 0; j < (size_t)i->m; j++) {
    const double *weights = i->in[1] + j * k;
    if (n > FEW_ROWS) {
      ops->write_product(i->out + j * n, false, left_matrix(i), weights);
    }
    for (size_t row = 0; n <= FEW_ROWS && row < n; row++) {
      double total = 0;
      for (size_t l = 0; l < k; l++) {
        total += i->in[0][l * n + row] * weights[l];
      }
      i->out[j * n + row] = total;
    }
  }
}

static inline double sum_strided(const double *a, size_t a_step, const double *b, size_t b_step,
                                 size_t n) {
  double total = chained(*a, *b);
  for (size_t at = 1; at < n; at++) {
    total += chained(a[at * a_step], b[at * b_step]);
  }
  return total;
}

static void reverse_few_rows(const instruction *i, int active, const reverse_pass *pass) {
  const size_t n = (size_t)i->n, k = (size_t)i->k, m = (size_t)i->m;
  const double *g = adjoint_of(pass, i->out);
  if (active & 1) {
    double *to = adjoint_of(pass, i->in[0]);
    const bool keeps = keeps_adjoints(pass, 0);
    for (size_t l = 0; l < k; l++) {
      for (size_t row = 0; row < n; row++, to++) {
        *to = (keeps ? *to : 0) + sum_strided(g + row, n, i->in[1] + l, k, m);
      }
    }
  }
  if (active & 2) {
    double *to = adjoint_of(pass, i->in[1]);
    for (size_t j = 0; j < m; j++) {
      for (size_t l = 0; l < k; l++) {
        *to++ += sum_strided(g + j * n, 1, i->in[0] + l * n, 1, n);
      }
    }
  }
}

REVERSE(matrix_product) {
  const size_t n = (size_t)i->n, k = (size_t)i->k;
  if (n <= FEW_ROWS) {
    reverse_few_rows(i, active, pass);
    return;
  }
  for (size_t j = 0; j < (size_t)i->m; j++, g += n) {
    const double *weights = i->in[1] + j * k;
    if (active & 1) {
      const bool keeps = keeps_adjoints(pass, 0);
      for (size_t l = 0; l < k; l++) {
        pass->ops->write_chained(to + l * n, keeps, 1, each(g), single(weights + l), i->n);
      }
    }
    if (active & 2) {
      pass->ops->add_chained_columns(adjoint_of(pass, weights), left_matrix(i), g);
    }
  }
}

/* The first operand is given as its transpose, so each element is a sum along two columns. */
OPERATION(cross_product) {
  const size_t n = (size_t)i->n, k = (size_t)i->k;
  for (size_t j = 0; j < (size_t)i->m; j++) {
    for (size_t row = 0; row < n; row++) {
      i->out[j * n + row] = ops->sum_products(i->in[0] + row * k, i->in[1] + j * k, i->k);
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
        pass->ops->add_chained(to + row * k, 1, adjoint, each(column), i->k);
      }
      if (active & 2) {
        pass->ops->add_chained(adjoint_of(pass, column), 1, adjoint, each(i->in[0] + row * k),
                               i->k);
      }
    }
  }
}

OPERATION(solve_upper) {
  memcpy(i->out, i->in[1], (size_t)i->n * (size_t)i->m * sizeof(double));
  for (size_t j = 0; j < (size_t)i->m; j++) {
    dense_solve_upper(ops, i->out + j * (size_t)i->n, i->in[0], i->n);
  }
}

OPERATION(solve_transposed) {
  memcpy(i->out, i->in[1], (size_t)i->n * (size_t)i->m * sizeof(double));
  for (size_t j = 0; j < (size_t)i->m; j++) {
    dense_solve_transposed(ops, i->out + j * (size_t)i->n, i->in[0], i->n);
  }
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
    (is_transposed ? dense_solve_upper : dense_solve_transposed)(pass->ops, g, i->in[0], i->n);
    pass->ops->add_chained(adjoint_of(pass, i->in[1] + j * n), 1, each(g), single(&unit_slope),
                           i->n);
    const double *rows = is_transposed ? x : g, *columns = is_transposed ? g : x;
    for (size_t c = 0; active & 1 && c < n; c++) {
      pass->ops->add_chained(adjoint_of(pass, i->in[0] + c * n), -1, each(rows),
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
  i->out[0] = !dense_cholesky(ops, i->out + 2, i->in[0], i->n);
}

/* Takes the steps of the factorisation backwards, from the last row of the factor to the first. The
 * adjoints of the finished rows are kept as a symmetric matrix, so that all they pass to the next
 * row is one product. */
REVERSE(cholesky) {
  const size_t n = (size_t)i->n;
  const double *factor = i->out + 2;
  double *row = pass->scratch, *slopes = row + n;
  g += 2;
  for (size_t j = i->out[0] != 0 || is_all_zero(g, n * n) ? 0 : n; j-- > 0;) {
    const size_t diagonal = j * n + j, later = n - j - 1;
    const double inverse = 1 / factor[diagonal];
    for (size_t c = 0; c < later; c++) {
      row[c] = -factor[diagonal + (c + 1) * n];
      slopes[c] = g[diagonal + (c + 1) * n];
    }
    if (later > 0) {
      pass->ops->write_product(
          slopes, true, (matrix_view){g + diagonal + n + 1, (int)later, (int)later, i->n}, row);
    }
    for (size_t c = 0; c < later; c++) {
      const size_t at = diagonal + (c + 1) * n;
      to[at] += g[at] = g[diagonal + c + 1] = slopes[c] * inverse;
    }
    g[diagonal] =
        (g[diagonal] + pass->ops->sum_products(row, g + diagonal + 1, (int)later)) * inverse;
    to[diagonal] += g[diagonal] / 2;
  }
}

/* The first number is the reciprocal of the condition number. */
OPERATION(inverse) {
  double *matrix = i->out + 2;
  i->out[0] = dense_inverse(ops, matrix, i->in[0], i->n, matrix + (size_t)i->n * (size_t)i->n);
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
      pass->scratch[row] = pass->ops->sum_products(y + row * n, g + j * n, i->n);
    }
    for (size_t c = 0; c < n; c++) {
      pass->ops->subtract_multiple(to + c * n, pass->scratch, y[j * n + c], i->n);
    }
  }
}

/* The two numbers are the log of the modulus, and the sign. */
OPERATION(determinant) {
  i->out[0] = dense_log_determinant(ops, i->in[0], i->n, i->out + 1, i->out + 2);
}

/* The slopes are the transposed inverse. */
REVERSE(determinant) {
  const size_t n = (size_t)i->n;
  if (*g == 0) {
    return;
  }
  dense_inverse(pass->ops, pass->scratch, i->in[0], i->n, pass->scratch + n * n);
  for (size_t j = 0; j < n; j++) {
    for (size_t row = 0; row < n; row++) {
      to[j * n + row] += *g * pass->scratch[row * n + j];
    }
  }
}

const operation matrix_operations[] = {
    {"matrix_product", PRODUCT, 2, MATRIX_PRODUCT, "multiply", "add", matrix_product, NULL,
     matrix_product_reverse, NULL},
    {"cross_product", PRODUCT, 2, CROSS_PRODUCT, "multiply", "add", cross_product, NULL,
     cross_product_reverse, NULL},
    {"solve_upper", TRIANGULAR, 2, UPPER_SOLVE, NULL, NULL, solve_upper, NULL, solve_upper_reverse,
     NULL},
    {"solve_transposed", TRIANGULAR, 2, TRANSPOSED_SOLVE, NULL, NULL, solve_transposed, NULL,
     solve_transposed_reverse, NULL},
    {"cholesky", FACTOR, 1, CHOLESKY_FACTOR, NULL, NULL, cholesky, NULL, cholesky_reverse, NULL},
    {"inverse", FACTOR, 1, MATRIX_INVERSE, NULL, NULL, inverse, NULL, inverse_reverse, NULL},
    {"determinant", FACTOR, 1, FROZEN, NULL, NULL, determinant, NULL, determinant_reverse, NULL},
    {.name = NULL}};
