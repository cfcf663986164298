/* Turns a list of formulas into operations. A row of such a list is
 *
 *   X(name, arity, formula, shortcut)
 *
 * The formula gives one element of the result from the elements a, b, c and d of the operands. The
 * shortcut may compute the whole result with vector instructions, and is true if it has. */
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

#define NO_SHORTCUT false
#define BINARY_SHORTCUT(f) (math->f(i->out, operand_of(i, 0), operand_of(i, 1), i->n), true)
#define UNARY_SHORTCUT(f) (i->varies == 1 && (math->f(i->out, i->in[0], i->n), true))

#define ELEMENT(j, arity, at)                                                                      \
  ((j) < (arity) ? i->in[j][(at) & -(size_t)((i->varies >> (j)) & 1)] : 0)

#define DEFINE_ELEMENTWISE(name, arity, formula, shortcut)                                         \
  static inline double name##_of(double a, double b, double c, double d) {                         \
    (void)b, (void)c, (void)d;                                                                     \
    return (formula);                                                                              \
  }                                                                                                \
  static bool name##_one(const instruction *i, const vector_math *math) {                          \
    (void)math;                                                                                    \
    *i->out = name##_of(*i->in[0], (arity) > 1 ? *i->in[1] : 0, (arity) > 2 ? *i->in[2] : 0,       \
                        (arity) > 3 ? *i->in[3] : 0);                                              \
    return false;                                                                                  \
  }                                                                                                \
  static bool name##_each(const instruction *i, const vector_math *math) {                         \
    (void)math;                                                                                    \
    if (!(shortcut)) {                                                                             \
      for (size_t at = 0; at < (size_t)i->n; at++) {                                               \
        i->out[at] = name##_of(ELEMENT(0, arity, at), ELEMENT(1, arity, at),                       \
                               ELEMENT(2, arity, at), ELEMENT(3, arity, at));                      \
      }                                                                                            \
    }                                                                                              \
    return false;                                                                                  \
  }

#define LIST_ELEMENTWISE(name, arity, formula, shortcut)                                           \
  {#name, ELEMENTWISE, arity, name##_each, name##_one},

#endif
