/* R's arithmetic, logic and mathematical functions, element by element. */
#include <limits.h>

#include "numerics/bessel.h"
#include "program/elementwise.h"

/* R differs from C's pow() at zero and at the infinities. */
static double power(double x, double y) {
  if (x == 1 || y == 0) {
    return 1;
  }
  if (isfinite(x) && isfinite(y) && x != 0) {
    return y == 2 ? x * x : pow(x, y);
  }
  if (isnan(x) || isnan(y)) {
    return x + y;
  }
  const bool defined = x >= 0 || (isinf(x) && isfinite(y) && y == floor(y));
  return defined ? pow(x == 0 ? 0 : x, y) : NAN;
}

/* R multiplies out the factorials up to here, so the small ones are exact. */
enum { LARGEST_MULTIPLIED_GAMMA = 50 };

static double gamma_function(double x) {
  if (!(x >= 1 && x <= LARGEST_MULTIPLIED_GAMMA && x == floor(x))) {
    return x == 0 ? NAN : tgamma(x);
  }
  double factorial = 1;
  for (int k = 2; k < x; k++) {
    factorial *= k;
  }
  return factorial;
}

/* The remainder has the sign of y. */
static double modulo(double x, double y) {
  const double rest = fmod(x, y);
  return rest != 0 && (rest < 0) != (y < 0) ? rest + y : rest;
}

static double floor_divide(double x, double y) {
  const double ratio = x / y;
  if (!(fabs(ratio) < 0x1p52)) {
    return ratio;
  }
  return isinf(y) ? (x != 0 && (x < 0) != (y < 0) ? -1 : 0) : nearbyint((x - modulo(x, y)) / y);
}

static inline double unless_missing(double a, double b, bool holds) {
  return isunordered(a, b) ? not_available() : holds;
}

/* Indexes an array, because a branch on a mask would often be mispredicted. */
static inline double pick(bool first, double a, double b) {
  const double both[2] = {b, a};
  return both[first];
}

/* Binary data always have. A branch on which of the two they are would often be mispredicted. */
static inline bool has_one_choice(double n, double k) {
  return n >= 0 && n < INT_MAX && n == (int)n && k * (n - k) == 0;
}

/* R rounds k. The sum avoids the poles of digamma, where n is a negative whole number. */
static double log_choose_slope(double n, double k) {
  k = nearbyint(k);
  if (k > 30) {
    return n < 0 ? digamma(-n) - digamma(k - n) : digamma(n + 1) - digamma(n - k + 1);
  }
  double total = 0;
  for (int j = 0; j < k; j++) {
    total += 1 / (n - j);
  }
  return total;
}

/* Returns 1 or -1, by the parity of all the bits. */
static inline double arbitrary_sign(double x) {
  uint64_t bits;
  memcpy(&bits, &x, sizeof bits);
  return __builtin_parityll(bits) ? -1 : 1;
}

/* Divides two operands, in the scratch space. */
static operand ratio(const instruction *i, const reverse_pass *pass, operand top, operand bottom) {
  const bool varies = top.varies || bottom.varies;
  pass->ops->divide(pass->scratch, top, bottom, varies ? i->n : 1);
  return (operand){.values = pass->scratch, .varies = varies};
}

static operand inverse_of_one_plus(const instruction *i, const reverse_pass *pass) {
  double *sums = pass->scratch + i->n;
  pass->ops->add(sums, single(&unit_slope), operand_of(i, 0), i->n);
  return ratio(i, pass, single(&unit_slope), each(sums));
}

static operand digammas(const instruction *i, const reverse_pass *pass) {
  const bool varies = operand_of(i, 0).varies;
  pass->ops->digamma(pass->scratch, i->in[0], varies ? i->n : 1);
  return (operand){.values = pass->scratch, .varies = varies};
}

/* Returns the adjoints times the result, as IN_TURN takes them. */
static const double *times_result(const instruction *i, const reverse_pass *pass) {
  double *scaled = pass->scratch + i->n;
  pass->ops->write_chained(scaled, false, 1, each(adjoint_of(pass, i->out)), each(i->out), i->n);
  return scaled;
}

static bool pass_quotient(const instruction *i, int j, const reverse_pass *pass) {
  const double *g = j == 1 ? times_result(i, pass) : adjoint_of(pass, i->out);
  return PASS(j == 0 ? 1 : -1, ratio(i, pass, single(&unit_slope), operand_of(i, 1)));
}

static bool pass_to_exponent(const instruction *i, int j, const reverse_pass *pass) {
  const double *g = times_result(i, pass);
  const bool varies = operand_of(i, 0).varies;
  pass->ops->log(pass->scratch, i->in[0], varies ? i->n : 1);
  return PASS(1, ((operand){.values = pass->scratch, .varies = varies}));
}

/* The error of exp(b log(a)) is this many times a double's precision, at most. */
static const double largest_log_power = 40;

/* Whole powers and square roots are left to power(), because R gets those of whole numbers exactly.
 */
static bool is_inexact_exponent(double b) {
  return fabs(b) < 1e9 && 2 * b != (int)(2 * b);
}

static bool powers_by_logs(const instruction *i, const simd *ops) {
  const operand a = operand_of(i, 0), b = operand_of(i, 1);
  if (!b.varies && !is_inexact_exponent(*b.values)) {
    return false;
  }
  double logs[BLOCK];
  for (int first = 0; first < i->n; first += BLOCK) {
    const int n = block_length(i, first);
    const double *bases = a.values + (a.varies ? first : 0),
                 *exponents = b.values + (b.varies ? first : 0);
    double *out = i->out + first;
    ops->log(out, bases, a.varies ? n : 1);
    ops->multiply(logs, (operand){out, a.varies}, (operand){exponents, b.varies}, n);
    ops->exp(out, logs, n);
    for (int at = 0; at < n; at++) {
      const double exponent = exponents[b.varies ? at : 0];
      if (!(fabs(logs[at]) < largest_log_power && is_inexact_exponent(exponent))) {
        out[at] = power(bases[a.varies ? at : 0], exponent);
      }
    }
  }
  return true;
}

static bool one_minus_exps(const instruction *i, const simd *ops) {
  ops->expm1(i->out, i->in[0], i->n);
  for (int at = 0; at < i->n; at++) {
    i->out[at] = -i->out[at];
  }
  return true;
}

/* Returns exp(operand 0), in the scratch space. */
static operand exps(const instruction *i, const reverse_pass *pass) {
  const bool varies = operand_of(i, 0).varies;
  pass->ops->exp(pass->scratch, i->in[0], varies ? i->n : 1);
  return (operand){.values = pass->scratch, .varies = varies};
}

static double squared_sech(double x) {
  return 1 / (cosh(x) * cosh(x));
}

/* Below this, 1 - tanh(x)^2 has lost six digits. */
static const double least_tanh_slope = 1e-6;

static operand tanh_slopes(const instruction *i, const reverse_pass *pass) {
  double *squares = pass->scratch + i->n;
  pass->ops->multiply(squares, each(i->out), each(i->out), i->n);
  pass->ops->subtract(pass->scratch, single(&unit_slope), each(squares), i->n);
  /* The sum of the reciprocals shows at once that no slope is that small, as is usual. */
  pass->ops->divide(squares, single(&least_tanh_slope), each(pass->scratch), i->n);
  for (int at = pass->ops->sum(squares, i->n) < 1 ? i->n : 0; at < i->n; at++) {
    if (pass->scratch[at] < least_tanh_slope) {
      pass->scratch[at] = squared_sech(operand_at(operand_of(i, 0), at));
    }
  }
  return each(pass->scratch);
}

static bool log1p_exps(const instruction *i, const simd *ops) {
  double small[BLOCK];
  for (int first = 0; first < i->n; first += BLOCK) {
    const int n = block_length(i, first);
    const double *x = i->in[0] + first;
    double *out = i->out + first;
    for (int at = 0; at < n; at++) {
      out[at] = -fabs(x[at]);
    }
    ops->exp(small, out, n);
    /* That is -|x|, so half of x less it is the larger of x and 0. */
    ops->subtract(out, each(x), each(out), n);
    double logs[BLOCK];
    ops->log1p(logs, small, n);
    ops->subtract_multiple(logs, out, -0.5, n);
    if (!ops->all_finite(logs, n)) {
      return false;
    }
    memcpy(out, logs, (size_t)n * sizeof(double));
  }
  return true;
}

/* Returns exp(operand j - result), in the scratch space. */
static operand exp_over_result(const instruction *i, int j, const reverse_pass *pass) {
  double *gaps = pass->scratch + i->n;
  pass->ops->subtract(gaps, operand_of(i, j), each(i->out), i->n);
  pass->ops->exp(pass->scratch, gaps, i->n);
  return each(pass->scratch);
}

/* Returns log(a exp(b) + c exp(d)). The weights may be negative. */
static double log_weighted_sum(double a, double b, double c, double d) {
  b = a == 0 && !isnan(b) ? -INFINITY : b;
  d = c == 0 && !isnan(d) ? -INFINITY : d;
  const double leading = b > d ? a : c, other = b > d ? c : a, gap = b == d ? 0 : -fabs(b - d);
  const double total = gap > -1 ? leading + other + other * expm1(gap) : leading + other * exp(gap);
  return fmax(b, d) + log(total);
}

/* Writes the weight in operand j times the exponential of the next, for n elements. */
static void weigh_exps(double *out, const instruction *i, int j, int first, int n,
                       const simd *ops) {
  double powers[BLOCK];
  const operand weight = operand_from(i, j, first), exponent = operand_from(i, j + 1, first);
  ops->exp(powers, exponent.values, exponent.varies ? n : 1);
  ops->multiply(out, weight, (operand){powers, exponent.varies}, n);
}

/* A difference that is a smaller share of its terms has lost three digits. */
static const double cancelling_share = 1e-3;

/* The plain sum will do if it is far from underflow and overflow, and has not cancelled. */
static bool log_weighted_sums(const instruction *i, const simd *ops) {
  double terms[BLOCK], others[BLOCK], totals[BLOCK];
  for (int first = 0; first < i->n; first += BLOCK) {
    const int n = block_length(i, first);
    weigh_exps(terms, i, 0, first, n, ops);
    weigh_exps(others, i, 2, first, n, ops);
    ops->add(totals, each(terms), each(others), n);
    ops->log(i->out + first, totals, n);
    for (int k = 0; k < n; k++) {
      if (!(totals[k] > cancelling_share * fabs(terms[k]) + 1e-250 && totals[k] < 1e250)) {
        const size_t at = (size_t)first + (size_t)k;
        i->out[at] = log_weighted_sum(ELEMENT(0, 4, at), ELEMENT(1, 4, at), ELEMENT(2, 4, at),
                                      ELEMENT(3, 4, at));
      }
    }
  }
  return true;
}

/* The slope by a weight is its exponential over the sum, and that by an exponent has the weight
 * too. */
static bool pass_weighted_sum(const instruction *i, int j, const reverse_pass *pass) {
  const double *g = adjoint_of(pass, i->out);
  const operand share = exp_over_result(i, j | 1, pass);
  if (j % 2 == 1) {
    double *weighted = pass->scratch + i->n;
    pass->ops->write_chained(weighted, false, 1, each(g), operand_of(i, j - 1), i->n);
    g = weighted;
  }
  return PASS(1, share);
}

static const double zero = 0, minus_one = -1;

/* A plain loop over fewer rows is quicker. */
enum { FEWEST_CHOSEN = 16 };

static inline bool choose_rows(const simd *ops, double *out, const comparison *test, operand yes,
                               operand no, int n) {
  return n >= FEWEST_CHOSEN && ops->choose(out, test, yes, no, n);
}

static comparison with_zero(const instruction *i, int j, int outcomes) {
  return (comparison){operand_of(i, j), single(&zero), outcomes};
}

/* Compares the second operand with the first. */
static comparison with_first(const instruction *i, int outcomes) {
  return (comparison){operand_of(i, 1), operand_of(i, 0), outcomes};
}

static inline bool test_each(const instruction *i, const simd *ops, comparison test) {
  return choose_rows(ops, i->out, &test, single(&unit_slope), single(&zero), i->n);
}

/* Joins the truth of two operands. The first decides where it has these outcomes, and then gives
 * `answer`. */
static bool join_each(const instruction *i, const simd *ops, int outcomes, double answer) {
  double seconds[BLOCK];
  bool is_done = true;
  for (int first = 0; first < i->n && is_done; first += BLOCK) {
    /* The last block reaches back, so that it is never too short. */
    const int n = i->n < BLOCK ? i->n : BLOCK, at = first < i->n - n ? first : i->n - n;
    is_done =
        choose_rows(ops, seconds, &(comparison){operand_from(i, 1, at), single(&zero), IS_UNEQUAL},
                    single(&unit_slope), single(&zero), n) &&
        choose_rows(ops, i->out + at,
                    &(comparison){operand_from(i, 0, at), single(&zero), outcomes}, single(&answer),
                    each(seconds), n);
  }
  return is_done;
}

static inline bool choose_operands(const instruction *i, const simd *ops, comparison test, int yes,
                                   int no) {
  return choose_rows(ops, i->out, &test, operand_of(i, yes), operand_of(i, no), i->n);
}

/* Passes the adjoints to operand j in the rows where it was chosen: those where a test holds if it
 * is `yes`. */
static inline bool pass_where(const instruction *i, int j, const reverse_pass *pass,
                              comparison test, int yes) {
  const operand all = each(adjoint_of(pass, i->out));
  const double *g = pass->scratch;
  test.outcomes ^= j == yes ? 0 : IS_EQUAL | IS_UNEQUAL;
  return choose_rows(pass->ops, pass->scratch, &test, all, single(&zero), i->n) && PASS_ON(1);
}

static bool pass_signs(const instruction *i, int j, const reverse_pass *pass) {
  const double *g = adjoint_of(pass, i->out);
  double *signs = pass->scratch, *negatives = signs + i->n;
  const comparison below = with_zero(i, 0, IS_LESS), above = with_zero(i, 0, IS_GREATER);
  return choose_rows(pass->ops, negatives, &below, single(&minus_one), single(&zero), i->n) &&
         choose_rows(pass->ops, signs, &above, single(&unit_slope), each(negatives), i->n) &&
         PASS(1, each(signs));
}

#define SQUARE_SHORTCUT (ops->multiply(i->out, operand_of(i, 0), operand_of(i, 0), i->n), true)

/* The last three are NaN outside their ranges. They mark where a density's quick formula holds. */
#define ARITHMETIC(X)                                                                              \
  X(add, 2, ADDITION, a + b, BINARY_SHORTCUT(add), 1, PASS_ON(1))                                  \
  X(subtract, 2, SUBTRACTION, a - b, BINARY_SHORTCUT(subtract), j == 0 ? 1 : -1,                   \
    PASS_ON(j == 0 ? 1 : -1))                                                                      \
  X(multiply, 2, MULTIPLICATION, (a) * (b), BINARY_SHORTCUT(multiply), j == 0 ? b : a,             \
    PASS(1, operand_of(i, 1 - j)))                                                                 \
  X(divide, 2, DIVISION, a / b, BINARY_SHORTCUT(divide), j == 0 ? 1 / b : IN_TURN(y, -1 / b),      \
    pass_quotient(i, j, pass))                                                                     \
  X(square, 1, LIKE_PRODUCT, (a) * (a), SQUARE_SHORTCUT, 2 * a, PASS(2, operand_of(i, 0)))         \
  X(power, 2, ANY_FUNCTION, power(a, b), powers_by_logs(i, ops),                                   \
    j == 1                            ? IN_TURN(y, log(a))                                         \
    : a != 0 && y != 0 && isfinite(y) ? IN_TURN(y, b / a)                                          \
                                      : chained(b, power(a, b - 1)),                               \
    j == 1 && pass_to_exponent(i, j, pass))                                                        \
  X(modulo, 2, ANY_FUNCTION, modulo(a, b), NO_SHORTCUT, j == 0 ? 1 : -floor_divide(a, b),          \
    NO_SHORTCUT)                                                                                   \
  X(floor_divide, 2, ANY_FUNCTION, floor_divide(a, b), NO_SHORTCUT, FLAT_SLOPE, NOTHING_TO_PASS)   \
  X(less, 2, ANY_FUNCTION, unless_missing(a, b, a < b),                                            \
    test_each(i, ops, with_first(i, IS_GREATER)), FLAT_SLOPE, NOTHING_TO_PASS)                     \
  X(less_equal, 2, ANY_FUNCTION, unless_missing(a, b, a <= b),                                     \
    test_each(i, ops, with_first(i, IS_GREATER | IS_EQUAL)), FLAT_SLOPE, NOTHING_TO_PASS)          \
  X(equal, 2, ANY_FUNCTION, unless_missing(a, b, a == b),                                          \
    test_each(i, ops, with_first(i, IS_EQUAL)), FLAT_SLOPE, NOTHING_TO_PASS)                       \
  X(not_equal, 2, ANY_FUNCTION, unless_missing(a, b, a != b),                                      \
    test_each(i, ops, with_first(i, IS_UNEQUAL)), FLAT_SLOPE, NOTHING_TO_PASS)                     \
  X(both, 2, ANY_FUNCTION,                                                                         \
    isunordered(a, b) && a != 0 && b != 0 ? not_available() : (a != 0) & (b != 0),                 \
    join_each(i, ops, IS_EQUAL, 0), FLAT_SLOPE, NOTHING_TO_PASS)                                   \
  X(either, 2, ANY_FUNCTION, ((fabs(a) > 0) | (fabs(b) > 0)) ? 1 : unless_missing(a, b, false),    \
    join_each(i, ops, IS_UNEQUAL, 1), FLAT_SLOPE, NOTHING_TO_PASS)                                 \
  X(is_zero, 1, ANY_FUNCTION, unless_missing(a, a, a == 0),                                        \
    test_each(i, ops, with_zero(i, 0, IS_EQUAL)), FLAT_SLOPE, NOTHING_TO_PASS)                     \
  X(is_true, 1, ANY_FUNCTION, fabs(a) > 0, test_each(i, ops, with_zero(i, 0, IS_UNEQUAL)),         \
    FLAT_SLOPE, NOTHING_TO_PASS)                                                                   \
  X(select, 3, CHOICE, isnan(a) ? not_available() : pick(a != 0, b, c),                            \
    choose_operands(i, ops, with_zero(i, 0, IS_UNEQUAL), 1, 2), j == (a != 0 ? 1 : 2),             \
    j == 0 || pass_where(i, j, pass, with_zero(i, 0, IS_UNEQUAL), 1))                              \
  X(smaller, 2, KINKED, pick((b < a) | (isnan(b) != 0), b, a),                                     \
    choose_operands(i, ops, with_first(i, IS_LESS), 1, 0), j == (b < a),                           \
    pass_where(i, j, pass, with_first(i, IS_LESS), 1))                                             \
  X(larger, 2, KINKED, pick((b > a) | (isnan(b) != 0), b, a),                                      \
    choose_operands(i, ops, with_first(i, IS_GREATER), 1, 0), j == (b > a),                        \
    pass_where(i, j, pass, with_first(i, IS_GREATER), 1))                                          \
  X(is_na, 1, SETTLED_TEST, isnan(a) != 0, test_each(i, ops, with_zero(i, 0, 0)), FLAT_SLOPE,      \
    NOTHING_TO_PASS)                                                                               \
  X(is_nan, 1, SETTLED_TEST, is_nan_but_not_na(a), NO_SHORTCUT, FLAT_SLOPE, NOTHING_TO_PASS)       \
  X(is_finite, 1, SETTLED_TEST, isfinite(a) != 0, NO_SHORTCUT, FLAT_SLOPE, NOTHING_TO_PASS)        \
  X(is_infinite, 1, SETTLED_TEST, isinf(a) != 0, NO_SHORTCUT, FLAT_SLOPE, NOTHING_TO_PASS)         \
  X(as_integer, 1, ANY_FUNCTION, fabs(a) < INT_MAX + 1.0 ? (double)(int)a : not_available(),       \
    NO_SHORTCUT, FLAT_SLOPE, NOTHING_TO_PASS)                                                      \
  X(abs, 1, KINKED, fabs(a), NO_SHORTCUT, (a > 0) - (a < 0), pass_signs(i, j, pass))               \
  X(sign, 1, ANY_FUNCTION, isnan(a) ? a : (a > 0) - (a < 0), NO_SHORTCUT, FLAT_SLOPE,              \
    NOTHING_TO_PASS)                                                                               \
  X(floor, 1, ANY_FUNCTION, floor(a), NO_SHORTCUT, FLAT_SLOPE, NOTHING_TO_PASS)                    \
  X(ceiling, 1, ANY_FUNCTION, ceil(a), NO_SHORTCUT, FLAT_SLOPE, NOTHING_TO_PASS)                   \
  X(trunc, 1, ANY_FUNCTION, trunc(a), NO_SHORTCUT, FLAT_SLOPE, NOTHING_TO_PASS)                    \
  X(round, 1, ANY_FUNCTION, nearbyint(a), NO_SHORTCUT, FLAT_SLOPE, NOTHING_TO_PASS)                \
  X(sqrt, 1, ANY_FUNCTION, sqrt(a), UNARY_SHORTCUT(sqrt), 0.5 / y,                                 \
    PASS(0.5, ratio(i, pass, single(&unit_slope), each(i->out))))                                  \
  X(exp, 1, ANY_FUNCTION, exp(a), UNARY_SHORTCUT(exp), y, PASS(1, each(i->out)))                   \
  X(expm1, 1, ANY_FUNCTION, expm1(a), UNARY_SHORTCUT(expm1), a > -1 ? y + 1 : exp(a),              \
    PASS(1, exps(i, pass)))                                                                        \
  X(log, 1, ANY_FUNCTION, log(a), UNARY_SHORTCUT(log), 1 / a,                                      \
    PASS(1, ratio(i, pass, single(&unit_slope), operand_of(i, 0))))                                \
  X(log1p, 1, ANY_FUNCTION, log1p(a), UNARY_SHORTCUT(log1p), 1 / (1 + a),                          \
    PASS(1, inverse_of_one_plus(i, pass)))                                                         \
  X(exact_exp, 1, ANY_FUNCTION, exp(a), NO_SHORTCUT, y, NO_SHORTCUT)                               \
  X(exact_expm1, 1, ANY_FUNCTION, expm1(a), NO_SHORTCUT, exp(a), NO_SHORTCUT)                      \
  X(exact_tanh, 1, ANY_FUNCTION, tanh(a), NO_SHORTCUT, squared_sech(a), NO_SHORTCUT)               \
  X(exact_log, 1, ANY_FUNCTION, log(a), NO_SHORTCUT, 1 / a, NO_SHORTCUT)                           \
  X(exact_log1p, 1, ANY_FUNCTION, log1p(a), NO_SHORTCUT, 1 / (1 + a), NO_SHORTCUT)                 \
  X(log2, 1, ANY_FUNCTION, log2(a), NO_SHORTCUT, 1 / (a * log(2)), NO_SHORTCUT)                    \
  X(log10, 1, ANY_FUNCTION, log10(a), NO_SHORTCUT, 1 / (a * log(10)), NO_SHORTCUT)                 \
  X(log1p_exp, 1, ANY_FUNCTION, log1p_exp(a), i->varies == 1 && log1p_exps(i, ops), exp(a - y),    \
    PASS(1, exp_over_result(i, 0, pass)))                                                          \
  X(one_minus_exp, 1, ANY_FUNCTION, -expm1(a), i->varies == 1 && one_minus_exps(i, ops),           \
    a < -1 ? -exp(a) : y - 1, PASS(-1, exps(i, pass)))                                             \
  X(log_weighted_sum, 4, ANY_FUNCTION, log_weighted_sum(a, b, c, d), log_weighted_sums(i, ops),    \
    IN_TURN(j % 2 == 0 ? 1                                                                         \
            : j == 1   ? a                                                                         \
                       : c,                                                                          \
            exp((j < 2 ? b : d) - y)),                                                             \
    pass_weighted_sum(i, j, pass))                                                                 \
  X(times_log, 2, LIKE_PRODUCT, a == 0 && isinf(b) ? 0 : (a) * (b),                                \
    BINARY_SHORTCUT(multiply) && ops->all_finite(i->out, i->n), j == 0 ? b : a,                    \
    PASS(1, operand_of(i, 1 - j)))                                                                 \
  X(log1m_exp, 1, ANY_FUNCTION, log1m_exp(a), NO_SHORTCUT, -1 / expm1(-a), NO_SHORTCUT)            \
  X(sin, 1, ANY_FUNCTION, sin(a), NO_SHORTCUT, cos(a), NO_SHORTCUT)                                \
  X(cos, 1, ANY_FUNCTION, cos(a), NO_SHORTCUT, -sin(a), NO_SHORTCUT)                               \
  X(tan, 1, ANY_FUNCTION, tan(a), NO_SHORTCUT, 1 + y * y, NO_SHORTCUT)                             \
  X(asin, 1, ANY_FUNCTION, asin(a), NO_SHORTCUT, 1 / sqrt(1 - a * a), NO_SHORTCUT)                 \
  X(acos, 1, ANY_FUNCTION, acos(a), NO_SHORTCUT, -1 / sqrt(1 - a * a), NO_SHORTCUT)                \
  X(atan, 1, ANY_FUNCTION, atan(a), NO_SHORTCUT, 1 / (1 + a * a), NO_SHORTCUT)                     \
  X(atan2, 2, ANY_FUNCTION, atan2(a, b), NO_SHORTCUT,                                              \
    IN_TURN(1 / hypot(a, b), (j == 0 ? b : -a) / hypot(a, b)), NO_SHORTCUT)                        \
  X(sinh, 1, ANY_FUNCTION, sinh(a), NO_SHORTCUT, cosh(a), NO_SHORTCUT)                             \
  X(cosh, 1, ANY_FUNCTION, cosh(a), NO_SHORTCUT, sinh(a), NO_SHORTCUT)                             \
  X(tanh, 1, ANY_FUNCTION, tanh(a), UNARY_SHORTCUT(tanh), squared_sech(a),                         \
    PASS(1, tanh_slopes(i, pass)))                                                                 \
  X(asinh, 1, ANY_FUNCTION, asinh(a), NO_SHORTCUT, 1 / hypot(a, 1), NO_SHORTCUT)                   \
  X(acosh, 1, ANY_FUNCTION, acosh(a), NO_SHORTCUT, 1 / sqrt(a - 1) / sqrt(a + 1), NO_SHORTCUT)     \
  X(atanh, 1, ANY_FUNCTION, atanh(a), NO_SHORTCUT, 1 / (1 - a * a), NO_SHORTCUT)                   \
  X(gamma, 1, ANY_FUNCTION, gamma_function(a), NO_SHORTCUT, digamma(a) * y, NO_SHORTCUT)           \
  X(lgamma, 1, ANY_FUNCTION, log_gamma(a), UNARY_SHORTCUT(log_gamma), digamma(a),                  \
    PASS(1, digammas(i, pass)))                                                                    \
  X(digamma, 1, ANY_FUNCTION, digamma(a), UNARY_SHORTCUT(digamma), trigamma(a), NO_SHORTCUT)       \
  X(trigamma, 1, ANY_FUNCTION, trigamma(a), NO_SHORTCUT,                                           \
    NUMERICAL_AT_SCALE(a > 0 ? a : fabs(a - nearbyint(a))), NO_SHORTCUT)                           \
  X(lbeta, 2, ANY_FUNCTION, log_beta(a, b), NO_SHORTCUT, digamma(j == 0 ? a : b) - digamma(a + b), \
    NO_SHORTCUT)                                                                                   \
  X(choose, 2, ANY_FUNCTION, choose(a, b), NO_SHORTCUT,                                            \
    j == 0 ? (y == 0 ? NUMERICAL : y * log_choose_slope(a, b)) : 0, NO_SHORTCUT)                   \
  X(lchoose, 2, ANY_FUNCTION, has_one_choice(a, b) ? 0 : log_choose(a, b), NO_SHORTCUT,            \
    j == 0 ? log_choose_slope(a, b) : 0, NO_SHORTCUT)                                              \
  X(bessel_k, 2, ANY_FUNCTION, scaled_bessel_k(a, b), NO_SHORTCUT,                                 \
    j == 0 ? y * (1 + b / a) - scaled_bessel_k(a, b + 1) : NUMERICAL_AT_SCALE(1), NO_SHORTCUT)     \
  X(bessel_i, 2, ANY_FUNCTION, scaled_bessel_i(a, b), NO_SHORTCUT,                                 \
    j == 0 ? y * (b / a - 1) + scaled_bessel_i(a, b + 1) : NUMERICAL, NO_SHORTCUT)                 \
  X(arbitrary_sign, 1, ANY_FUNCTION, arbitrary_sign(a), NO_SHORTCUT, FLAT_SLOPE, NOTHING_TO_PASS)  \
  X(small_count, 1, ANY_FUNCTION, a >= 0 && a <= 1e4 && a == (int)a ? a : NAN, NO_SHORTCUT,        \
    FLAT_SLOPE, NOTHING_TO_PASS)                                                                   \
  X(small_shape, 1, RANGE_CHECK, a > 0 && a <= 1e4 ? a : NAN, NO_SHORTCUT, 1, PASS_ON(1))          \
  X(non_negative, 1, RANGE_CHECK, a >= 0 ? a : NAN, NO_SHORTCUT, 1, PASS_ON(1))

ARITHMETIC(DEFINE_ELEMENTWISE)

const operation arithmetic_operations[] = {ARITHMETIC(LIST_ELEMENTWISE){.name = NULL}};
