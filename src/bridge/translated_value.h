/* How R holds a value during translation. A value that depends on the parameters is a complex
 * array, so that R's own indexing and combining apply to it. The imaginary part of each element is
 * a tag: its size is the type that the value has in the user's code, and it is positive if the real
 * part is an address. Otherwise the real part is a constant. R's coercion tags constants with 0 or
 * NA. */
#ifndef TMCMC_BRIDGE_TRANSLATED_VALUE_H
#define TMCMC_BRIDGE_TRANSLATED_VALUE_H

#include "bridge/ffi.h"

enum { LOGICAL_TYPE = 1, INTEGER_TYPE, DOUBLE_TYPE };

static inline bool is_address(Rcomplex element) {
  return element.i > 0;
}

static inline Rcomplex tagged(double real, double tag) {
  Rcomplex element;
  element.r = real;
  element.i = tag;
  return element;
}

/* Returns a complex array with its tags set to `type`. If it holds no address, returns an ordinary
 * array of that type. Attributes are kept. */
SEXP with_type(SEXP value, int type);

#endif
