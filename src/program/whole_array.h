/* Macros that define an operation on whole vectors or matrices, and its reverse. */
#ifndef TMCMC_PROGRAM_WHOLE_ARRAY_H
#define TMCMC_PROGRAM_WHOLE_ARRAY_H

#include "program/elementwise.h"

/* Defines an operation that never ends the program, from the body that follows. */
#define OPERATION(name)                                                                            \
  static inline void name##_body(const instruction *i, const simd *ops);                           \
  static bool name(const instruction *i, const simd *ops) {                                        \
    name##_body(i, ops);                                                                           \
    return false;                                                                                  \
  }                                                                                                \
  static inline void name##_body(const instruction *i, __attribute__((unused)) const simd *ops)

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
                                         double *g, __attribute__((unused)) double *to)

#endif
