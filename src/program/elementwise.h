/* Turns a list of formulas into operations. A row of such a list is
 *
 *   X(name, arity, kind, formula, shortcut, slope, reverse shortcut)
 *
 * The kind is an operation_kind. The formula gives one element y of the result from the elements a,
 * b, c and d of the operands. The shortcut may compute the whole result with vector instructions,
 * and is true if it has. The slope is the derivative of y with respect to operand j. The reverse
 * shortcut may pass the adjoints `g` on to operand j with vector instructions, and is true if it
 * has. */
#ifndef TMCMC_PROGRAM_ELEMENTWISE_H
#define TMCMC_PROGRAM_ELEMENTWISE_H

#include <stdint.h>
#include <string.h>

#include "numerics/special.h"
#include "program/operation.h"

/* R's NA is the NaN whose low word is 1954. */
enum { NA_LOW_WORD = 1954 };

static inline double not_available(void) {
  const uint64_t bits = UINT64_C(0x7ff8) << 48 | NA_LOW_WORD;
  double value;
  memcpy(&value, &bits, sizeof value);
  return value;
}

static inline bool is_nan_but_not_na(double x) {
  uint64_t bits;
  memcpy(&bits, &x, sizeof bits);
  return isnan(x) && (uint32_t)bits != NA_LOW_WORD;
}

/* Vector functions of intermediate values work on this many elements at a time. */
enum { BLOCK = 256 };

static inline int block_length(const instruction *i, int first) {
  return i->n - first < BLOCK ? i->n - first : BLOCK;
}

static inline operand operand_from(const instruction *i, int j, int first) {
  const operand whole = operand_of(i, j);
  return (operand){whole.values + (whole.varies ? first : 0), whole.varies};
}

#define NO_SHORTCUT false
#define BINARY_SHORTCUT(f) (ops->f(i->out, operand_of(i, 0), operand_of(i, 1), i->n), true)
#define UNARY_SHORTCUT(f) (i->varies == 1 && (ops->f(i->out, i->in[0], i->n), true))

static const double unit_slope = 1;

/* The reverse shortcut for a slope of `factor` times an operand. */
#define PASS(factor, slope) (pass_to_operand(i, j, pass, factor, each(g), slope), true)
#define PASS_ON(factor) PASS(factor, single(&unit_slope))

/* A slope that is a product. It may underflow where a large adjoint would make up for it, so the
 * first factor goes into the adjoint. */
#define IN_TURN(first, second) (*g = chained(*g, first), (second))

#define ELEMENT(j, arity, at)                                                                      \
  ((j) < (arity) ? i->in[j][(at) & -(size_t)((i->varies >> (j)) & 1)] : 0)

#define DEFINE_ELEMENTWISE(name, arity, kind, formula, shortcut, slope, reverse_shortcut)          \
  static inline double name##_of(double a, double b, double c, double d) {                         \
    (void)b, (void)c, (void)d;                                                                     \
    return (formula);                                                                              \
  }                                                                                                \
  static bool name##_one(const instruction *i, const simd *ops) {                                  \
    (void)ops;                                                                                     \
    *i->out = name##_of(*i->in[0], (arity) > 1 ? *i->in[1] : 0, (arity) > 2 ? *i->in[2] : 0,       \
                        (arity) > 3 ? *i->in[3] : 0);                                              \
    return false;                                                                                  \
  }                                                                                                \
  static bool name##_each(const instruction *i, const simd *ops) {                                 \
    (void)ops;                                                                                     \
    if (!(shortcut)) {                                                                             \
      for (size_t at = 0; at < (size_t)i->n; at++) {                                               \
        i->out[at] = name##_of(ELEMENT(0, arity, at), ELEMENT(1, arity, at),                       \
                               ELEMENT(2, arity, at), ELEMENT(3, arity, at));                      \
      }                                                                                            \
    }                                                                                              \
    return false;                                                                                  \
  }                                                                                                \
  static inline double name##_slope(int j, double a, double b, double c, double d, double y,       \
                                    double *g) {                                                   \
    (void)j, (void)a, (void)b, (void)c, (void)d, (void)y, (void)g;                                 \
    __attribute__((unused)) element_function *const self = name##_of;                              \
    return (slope);                                                                                \
  }                                                                                                \
  static inline double name##_passed(int j, double a, double b, double c, double d, double y,      \
                                     double g) {                                                   \
    const double partial = name##_slope(j, a, b, c, d, y, &g);                                     \
    return chained(g, partial);                                                                    \
  }                                                                                                \
  static void name##_reverse_one(const instruction *i, int active, const reverse_pass *pass) {     \
    const double g = *adjoint_of(pass, i->out);                                                    \
    _Pragma("GCC unroll 4") for (int j = 0; j < (arity); j++) {                                    \
      if (g != 0 && (active >> j) & 1) {                                                           \
        *adjoint_of(pass, i->in[j]) +=                                                             \
            name##_passed(j, *i->in[0], *i->in[1], *i->in[2], *i->in[3], *i->out, g);              \
      }                                                                                            \
    }                                                                                              \
  }                                                                                                \
  static void name##_reverse(const instruction *i, int active, const reverse_pass *pass) {         \
    const double *g = adjoint_of(pass, i->out);                                                    \
    for (int j = 0; j < (arity); j++) {                                                            \
      if ((active >> j) & 1 && !(reverse_shortcut)) {                                              \
        for (size_t at = 0; at < (size_t)i->n; at++) {                                             \
          pass->scratch[at] = g[at] == 0                                                           \
                                  ? 0                                                              \
                                  : name##_passed(j, ELEMENT(0, arity, at), ELEMENT(1, arity, at), \
                                                  ELEMENT(2, arity, at), ELEMENT(3, arity, at),    \
                                                  i->out[at], g[at]);                              \
        }                                                                                          \
        pass_to_operand(i, j, pass, 1, each(pass->scratch), single(&unit_slope));                  \
      }                                                                                            \
    }                                                                                              \
  }

#define LIST_ELEMENTWISE(name, arity, kind, formula, shortcut, slope, reverse_shortcut)            \
  {#name, ELEMENTWISE, arity,      kind,           NULL,                                           \
   NULL,  name##_each, name##_one, name##_reverse, name##_reverse_one},

/* The slope and reverse shortcut of a step function. */
#define FLAT_SLOPE 0
#define NOTHING_TO_PASS true

typedef double element_function(double a, double b, double c, double d);

/* Returns the derivative of f with respect to operand j, by finite differences. It serves where
 * there is no closed form, or where one would seldom be used. The steps are relative to `scale`. */
double numerical_slope(element_function *f, int j, const double operands[MAX_OPERANDS],
                       double scale);

/* A step that keeps a positive value positive, and a probability below 1. */
static inline double relative_scale(double x) {
  return x == 0 ? 1e-3 : x > 0.5 && x < 1 ? 1 - x : fabs(x);
}

#define OPERAND_J (j == 0 ? a : j == 1 ? b : j == 2 ? c : d)
#define NUMERICAL_AT_SCALE(scale) numerical_slope(self, j, (const double[]){a, b, c, d}, scale)
#define NUMERICAL NUMERICAL_AT_SCALE(relative_scale(OPERAND_J))

#endif
