/* The operations of linear algebra. */
#include "numerics/dense.h"
#include "program/whole_array.h"

OPERATION(matrix_product) {
  for (size_t j = 0; j < (size_t)i->m; j++) {
    ops->matrix_times(i->out + j * (size_t)i->n, i->in[0], i->in[1] + j * (size_t)i->k, i->n, i->k);
  }
}

REVERSE(matrix_product) {
  const size_t n = (size_t)i->n, k = (size_t)i->k;
  for (size_t j = 0; j < (size_t)i->m; j++) {
    for (size_t l = 0; l < k; l++) {
      const double *weight = i->in[1] + j * k + l;
      if (active & 1) {
        pass->ops->add_chained(to + l * n, 1, each(g + j * n), single(weight), i->n);
      }
      if (active & 2) {
        *adjoint_of(pass, weight) +=
            pass->ops->sum_chained(each(g + j * n), each(i->in[0] + l * n), i->n);
      }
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
        pass->ops->subtract_multiple(g + row * n, factor + j * n, share, (int)row);
        pass->ops->subtract_multiple(g + j * n, factor + row * n, share, (int)row);
      }
    }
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
