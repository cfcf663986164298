/* The logs of densities and of tail areas.
 *
 * Most densities take a last operand with the value of a quick formula, which earlier instructions
 * compute with vector logs and with its constant parts done once. That formula is not finite
 * wherever it would be wrong or inaccurate, and the careful function of densities.h then takes
 * over. */
#include <limits.h>
#include <string.h>

#include "numerics/cdfs.h"
#include "numerics/densities.h"
#include "numerics/quantiles.h"
#include "program/elementwise.h"

#define QUICK_OR(quick, careful) (isfinite(quick) ? (quick) : (careful))

/* R's densities give NA, not NaN, for an argument that is NA. Their sum keeps that difference. */
static inline double or_missing(double value, double sum_of_arguments) {
  return isnan(value) && isnan(sum_of_arguments) ? sum_of_arguments : value;
}

#define CAREFUL_2(density) or_missing(density(a, b), a + b)
#define CAREFUL_3(density) or_missing(density(a, b, c), a + b + c)

static bool copy_if_finite(const instruction *i, const simd *ops, int j) {
  if (!operand_of(i, j).varies || !ops->all_finite(i->in[j], i->n)) {
    return false;
  }
  memcpy(i->out, i->in[j], (size_t)i->n * sizeof(double));
  return true;
}

#define QUICK_SHORTCUT(j) copy_if_finite(i, ops, j)

static inline double normal(double x, double mean, double sd, double log_sd) {
  const double z = (x - mean) / sd, quick = -(LOG_ROOT_TWO_PI + 0.5 * z * z + log_sd);
  return QUICK_OR(quick, or_missing(log_dnorm(x, mean, sd), x + mean + sd));
}

static bool is_all_quick(const instruction *i, const reverse_pass *pass, int j) {
  return operand_of(i, j).varies && pass->ops->all_finite(i->in[j], i->n);
}

/* Where the quick formula holds, the derivative goes through the instructions that computed it. */
#define QUICK_SLOPE(last, quick) (isfinite(quick) ? j == (last) : j == (last) ? 0 : NUMERICAL)
#define QUICK_REVERSE(last) (is_all_quick(i, pass, last) && (j != (last) || PASS_ON(1)))

/* The whole row of a density with two or three arguments, whose careful function is log_<name>. */
#define QUICK_DENSITY_2(X, name)                                                                   \
  X(name, 3, QUICK_DENSITY, QUICK_OR(c, CAREFUL_2(log_##name)), QUICK_SHORTCUT(2),                 \
    QUICK_SLOPE(2, c), QUICK_REVERSE(2))
#define QUICK_DENSITY_3(X, name)                                                                   \
  X(name, 4, QUICK_DENSITY, QUICK_OR(d, CAREFUL_3(log_##name)), QUICK_SHORTCUT(3),                 \
    QUICK_SLOPE(3, d), QUICK_REVERSE(3))

static void score_block(double *scores, const instruction *i, int first, const simd *ops) {
  ops->normal_scores(scores, NULL, operand_from(i, 0, first), operand_from(i, 1, first),
                     operand_from(i, 2, first), block_length(i, first));
}

static bool normals(const instruction *i, const simd *ops) {
  double scores[BLOCK], squares[BLOCK];
  for (int first = 0; first < i->n; first += BLOCK) {
    const int n = block_length(i, first);
    score_block(scores, i, first, ops);
    ops->multiply(squares, each(scores), each(scores), n);
    ops->subtract(i->out + first, single(&(double){-LOG_ROOT_TWO_PI}), operand_from(i, 3, first),
                  n);
    ops->subtract_multiple(i->out + first, squares, 0.5, n);
  }
  return ops->all_finite(i->out, i->n);
}

/* Passes the adjoints of normal densities to all their active operands. */
static bool pass_normals(const instruction *i, int active, const reverse_pass *pass, operand g) {
  double *scores = pass->scratch, *slopes = scores + i->n;
  pass->ops->normal_scores(scores, slopes, operand_of(i, 0), operand_of(i, 1), operand_of(i, 2),
                           i->n);
  for (int j = 0; j < 2; j++) {
    if ((active >> j) & 1) {
      pass_to_operand(i, j, pass, j == 0 ? -1 : 1, g, each(slopes));
    }
  }
  if (active & 4) {
    if (g.varies) {
      pass->ops->write_chained(scores, false, 1, g, each(scores), i->n);
    }
    pass_to_operand(i, 2, pass, g.varies ? 1 : *g.values, each(scores), each(slopes));
  }
  if (active & 8) {
    pass_to_operand(i, 3, pass, -1, g, single(&unit_slope));
  }
  return true;
}

/* Where one pass gives all the slopes, the first active operand does the work for all. */
static bool is_first_active(int active, int j) {
  return (active & ((1 << j) - 1)) == 0;
}

static inline double normal_slope(int j, double x, double mean, double sd) {
  const double z = (x - mean) / sd;
  return j == 3 ? -1 : (j == 0 ? -z : j == 1 ? z : z * z) / sd;
}

/* R's dgamma() starts from x / scale, and so loses digits where that is subnormal. A vague gamma
 * prior has real mass there. The powers of two keep this test itself clear of subnormal numbers. */
static inline bool underflows(double x, double scale) {
  return x * 0x1p1000 < scale * 0x1p-22;
}

/* A chance of zero, and a count above the size, are common where a state or a size is unknown. */
static inline double careful_binomial(double a, double b, double c) {
  const bool is_plain = a >= 0 && b >= 0 && b < INT_MAX && b == (int)b && c >= 0 && c <= 1;
  if (is_plain && (a >= b + 1 || (c == 0 && (a == 0 || a >= 1)))) {
    return a == 0 ? 0 : -INFINITY;
  }
  return CAREFUL_3(log_dbinom);
}

/* Below this, the logs of a normal density and of its tail area cancel, and a series takes over. */
static const double far_left_tail = -1e4;

static inline double log_standard_normal(double z) {
  return -0.5 * z * z - LOG_ROOT_TWO_PI;
}

/* The slope of a normal tail area is the density. That of its log is the density over the area. */
static bool pass_normal_density(const instruction *i, const reverse_pass *pass, bool of_log) {
  const double *z = i->in[0];
  double *logs = pass->scratch + i->n;
  if (i->varies != 1) {
    return false;
  }
  for (int at = 0; at < i->n; at++) {
    logs[at] = !of_log                 ? log_standard_normal(z[at])
               : z[at] < far_left_tail ? log(-z[at] - 1 / z[at])
                                       : log_standard_normal(z[at]) - i->out[at];
  }
  pass->ops->exp(pass->scratch, logs, i->n);
  pass_to_operand(i, 0, pass, 1, each(adjoint_of(pass, i->out)), each(pass->scratch));
  return true;
}

static double gamma_tail_at(double x, double shape, double lower, double unused) {
  (void)unused;
  return log_gamma_tail(x, shape, lower != 0);
}

/* That in x is the density over the tail area. */
static double log_gamma_tail_slope(int j, double a, double b, double c, double log_area) {
  if (j == 0 && a > 0) {
    return (c != 0 ? b : -b) / a * exp(log_poisson_term(b, a) - log_area);
  }
  const double operands[MAX_OPERANDS] = {a, b, c};
  return j == 2 ? 0 : numerical_slope(gamma_tail_at, j, operands, relative_scale(operands[j]));
}

static bool gamma_tails_together(const instruction *i, const simd *ops) {
  if (operand_of(i, 2).varies) {
    return false;
  }
  const double lower = *i->in[2];
  const gamma_tails to = {.log_area = i->out};
  ops->gamma_tail(to, operand_of(i, 0), operand_of(i, 1), lower != 0, i->n);
  for (size_t at = 0; at < (size_t)i->n; at++) {
    if (isnan(i->out[at])) {
      i->out[at] = log_gamma_tail(ELEMENT(0, 2, at), ELEMENT(1, 2, at), lower != 0);
    }
  }
  return true;
}

static bool pass_gamma_tails(const instruction *i, int j, int active, const reverse_pass *pass) {
  if (operand_of(i, 2).varies || !is_first_active(active, j)) {
    return !operand_of(i, 2).varies;
  }
  const double *g = adjoint_of(pass, i->out), lower = *i->in[2];
  double *slopes[2] = {pass->scratch, pass->scratch + i->n};
  const gamma_tails to = {.by_x = slopes[0], .by_shape = slopes[1]};
  pass->ops->gamma_tail(to, operand_of(i, 0), operand_of(i, 1), lower != 0, i->n);
  for (size_t at = 0; at < (size_t)i->n; at++) {
    for (int k = isnan(slopes[0][at]) ? 0 : 2; k < 2; k++) {
      const bool counts = g[at] != 0 && (active >> k) & 1;
      slopes[k][at] =
          counts ? log_gamma_tail_slope(k, ELEMENT(0, 2, at), ELEMENT(1, 2, at), lower, i->out[at])
                 : 0;
    }
  }
  for (int k = 0; k < 2; k++) {
    if ((active >> k) & 1) {
      pass_to_operand(i, k, pass, 1, each(g), each(slopes[k]));
    }
  }
  return true;
}

/* These have no density below zero. */
#define POSITIVE_DENSITIES(X)                                                                      \
  QUICK_DENSITY_3(X, dlnorm)                                                                       \
  QUICK_DENSITY_2(X, dexp)                                                                         \
  QUICK_DENSITY_3(X, dweibull)                                                                     \
  X(dgamma, 4, QUICK_DENSITY_OF_DATA,                                                              \
    isfinite(d) && !underflows(a, c) ? d : CAREFUL_3(log_dgamma), NO_SHORTCUT, QUICK_SLOPE(3, d),  \
    QUICK_REVERSE(3))                                                                              \
  X(df, 3, ANY_FUNCTION, CAREFUL_3(log_df), NO_SHORTCUT, NUMERICAL, NO_SHORTCUT)

#define DISTRIBUTIONS(X)                                                                           \
  POSITIVE_DENSITIES(X)                                                                            \
  X(dnorm, 4, NORMAL_DENSITY, normal(a, b, c, d), normals(i, ops), normal_slope(j, a, b, c),       \
    !is_first_active(active, j) || pass_normals(i, active, pass, each(g)))                         \
  QUICK_DENSITY_3(X, dcauchy)                                                                      \
  QUICK_DENSITY_3(X, dlogis)                                                                       \
  QUICK_DENSITY_2(X, dt)                                                                           \
  QUICK_DENSITY_3(X, dbeta)                                                                        \
  QUICK_DENSITY_2(X, dpois)                                                                        \
  X(dbinom, 4, QUICK_DENSITY, QUICK_OR(d, careful_binomial(a, b, c)), QUICK_SHORTCUT(3),           \
    !isfinite(d) && a == 0 && c == 0 ? -(j == 2) * b : QUICK_SLOPE(3, d), QUICK_REVERSE(3))        \
  QUICK_DENSITY_2(X, dgeom)                                                                        \
  QUICK_DENSITY_3(X, dnbinom)                                                                      \
  QUICK_DENSITY_3(X, dnbinom_mu)                                                                   \
  X(dunif, 3, ANY_FUNCTION, CAREFUL_3(log_dunif), NO_SHORTCUT,                                     \
    j == 0 ? 0 : (j == 1 ? 1 : -1) / (c - b), NO_SHORTCUT)                                         \
  X(dhyper, 4, ANY_FUNCTION, or_missing(log_dhyper(a, b, c, d), a + b + c + d), NO_SHORTCUT,       \
    FLAT_SLOPE, NOTHING_TO_PASS)                                                                   \
  X(dchisq_noncentral, 3, ANY_FUNCTION, CAREFUL_3(log_dchisq_noncentral), NO_SHORTCUT, NUMERICAL,  \
    NO_SHORTCUT)                                                                                   \
  X(dbeta_noncentral, 4, ANY_FUNCTION, log_dbeta_noncentral(a, b, c, d), NO_SHORTCUT, NUMERICAL,   \
    NO_SHORTCUT)                                                                                   \
  X(dt_noncentral, 3, ANY_FUNCTION, CAREFUL_3(log_dt_noncentral), NO_SHORTCUT,                     \
    NUMERICAL_AT_SCALE(j == 1 ? b : 1 + fabs(OPERAND_J)), NO_SHORTCUT)                             \
  X(normal_cdf, 1, ANY_FUNCTION, normal_cdf(a), UNARY_SHORTCUT(normal_cdf),                        \
    exp(log_standard_normal(a)), pass_normal_density(i, pass, false))                              \
  X(log_normal_cdf, 1, ANY_FUNCTION, log_normal_cdf(a), UNARY_SHORTCUT(log_normal_cdf),            \
    a < far_left_tail ? -a - 1 / a : exp(log_standard_normal(a) - y),                              \
    pass_normal_density(i, pass, true))                                                            \
  X(normal_quantile, 1, ANY_FUNCTION, normal_quantile(a), NO_SHORTCUT,                             \
    y < far_left_tail ? -1 / y : exp(a - log_standard_normal(y)), NO_SHORTCUT)                     \
  X(gamma_quantile, 3, ANY_FUNCTION, gamma_quantile(a, b, c != 0), NO_SHORTCUT,                    \
    j == 2                           ? 0                                                           \
    : j == 0 && fabs(y) < widest_log ? slope_of_gamma_quantile(a, b, c != 0, y)                    \
                                     : NUMERICAL,                                                  \
    NO_SHORTCUT)                                                                                   \
  X(beta_quantile, 4, ANY_FUNCTION, beta_quantile(a, b, c, d != 0), NO_SHORTCUT,                   \
    j == 3                           ? 0                                                           \
    : j == 0 && fabs(y) < widest_log ? slope_of_beta_quantile(a, b, c, d != 0, y)                  \
                                     : NUMERICAL,                                                  \
    NO_SHORTCUT)                                                                                   \
  X(gamma_tail, 3, ANY_FUNCTION, log_gamma_tail(a, b, c != 0), gamma_tails_together(i, ops),       \
    log_gamma_tail_slope(j, a, b, c, y), pass_gamma_tails(i, j, active, pass))                     \
  X(beta_tail, 4, ANY_FUNCTION, log_beta_tail(a, b, c, d != 0), NO_SHORTCUT,                       \
    j == 3                              ? 0                                                        \
    : j > 0 && a > 0 && isfinite(a + y) ? log_beta_tail_slope(a, b, c, d != 0, y, j == 1)          \
                                        : NUMERICAL,                                               \
    NO_SHORTCUT)

DISTRIBUTIONS(DEFINE_ELEMENTWISE)

/* Within these limits, the cube of the standard deviation neither overflows nor underflows. */
static bool has_one_moderate_sd(const instruction *i) {
  return !operand_of(i, 2).varies && *i->in[2] > 1e-100 && *i->in[2] < 1e100;
}

/* Adds up dnorm in one pass. With one standard deviation, that is a sum of squares. */
static bool sum_dnorm(const instruction *i, const simd *ops) {
  const double sd = i->in[2][0];
  double total;
  if (has_one_moderate_sd(i)) {
    const double squares = ops->sum_squared_gaps(operand_of(i, 0), operand_of(i, 1), i->n);
    total = -0.5 * squares / (sd * sd) - i->n * (LOG_ROOT_TWO_PI + i->in[3][0]);
  } else {
    total = -i->n * LOG_ROOT_TWO_PI - ops->sum_chained(operand_of(i, 3), single(&unit_slope), i->n);
    for (int first = 0; first < i->n; first += BLOCK) {
      double scores[BLOCK];
      score_block(scores, i, first, ops);
      total -= 0.5 * ops->sum_products(scores, scores, block_length(i, first));
    }
  }
  if (!isfinite(total)) {
    total = 0;
    for (size_t at = 0; at < (size_t)i->n; at++) {
      total += normal(ELEMENT(0, 4, at), ELEMENT(1, 4, at), ELEMENT(2, 4, at), ELEMENT(3, 4, at));
    }
  }
  *i->out = total;
  return false;
}

static void sum_dnorm_reverse(const instruction *i, int active, const reverse_pass *pass) {
  const operand g = single(adjoint_of(pass, i->out));
  if (*g.values == 0) {
    return;
  }
  if (!has_one_moderate_sd(i)) {
    pass_normals(i, active, pass, g);
    return;
  }
  /* With one standard deviation, the divisions by it are left to the factors. */
  const double inverse = 1 / *i->in[2];
  double *gaps = pass->scratch;
  pass->ops->subtract(gaps, operand_of(i, 0), operand_of(i, 1), i->n);
  const double factor = *g.values * inverse * inverse;
  for (int j = 0; j < 2; j++) {
    if ((active >> j) & 1) {
      pass_to_operand(i, j, pass, j == 0 ? -factor : factor, single(&unit_slope), each(gaps));
    }
  }
  if (active & 4) {
    pass_to_operand(i, 2, pass, factor * inverse, each(gaps), each(gaps));
  }
  if (active & 8) {
    pass_to_operand(i, 3, pass, -1, g, single(&unit_slope));
  }
}

const operation distribution_operations[] = {
    DISTRIBUTIONS(LIST_ELEMENTWISE){"sum_dnorm", SUMMED, 4, NORMAL_DENSITY, "dnorm", "add",
                                    sum_dnorm, NULL, sum_dnorm_reverse, NULL},
    {.name = NULL}};

bool is_positive_density(const operation *op) {
#define HAS_NAME(density, ...) strcmp(op->name, #density) == 0 ||
  return POSITIVE_DENSITIES(HAS_NAME) false;
#undef HAS_NAME
}
