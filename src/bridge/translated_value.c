#include "bridge/translated_value.h"

#include <math.h>

static SEXP as_constant(SEXP value, int type) {
  const R_xlen_t n = XLENGTH(value);
  SEXP reals = PROTECT(Rf_allocVector(REALSXP, n));
  for (R_xlen_t at = 0; at < n; at++) {
    REAL(reals)[at] = COMPLEX(value)[at].r;
  }
  SEXP result = PROTECT(Rf_coerceVector(reals, type == DOUBLE_TYPE    ? REALSXP
                                               : type == INTEGER_TYPE ? INTSXP
                                                                      : LGLSXP));
  SHALLOW_DUPLICATE_ATTRIB(result, value);
  UNPROTECT(2);
  return result;
}

SEXP with_type(SEXP value, int type) {
  const R_xlen_t n = XLENGTH(value);
  const Rcomplex *elements = COMPLEX(value);
  bool any_address = false, is_tagged = true;
  for (R_xlen_t at = 0; at < n; at++) {
    any_address |= is_address(elements[at]);
    is_tagged &= fabs(elements[at].i) == type;
  }
  if (!any_address || is_tagged) {
    return any_address ? value : as_constant(value, type);
  }
  SEXP result = PROTECT(Rf_allocVector(CPLXSXP, n));
  for (R_xlen_t at = 0; at < n; at++) {
    COMPLEX(result)[at] = tagged(elements[at].r, is_address(elements[at]) ? type : -type);
  }
  SHALLOW_DUPLICATE_ATTRIB(result, value);
  UNPROTECT(1);
  return result;
}

/* Returns any value that is not complex as it is. */
SEXP ffi_with_type(SEXP value, SEXP type) {
  return TYPEOF(value) == CPLXSXP ? with_type(value, Rf_asInteger(type)) : value;
}

static int type_of(SEXP value) {
  if (TYPEOF(value) == CPLXSXP) {
    const double tag = XLENGTH(value) > 0 ? fabs(COMPLEX(value)[0].i) : 0;
    return tag == LOGICAL_TYPE ? LOGICAL_TYPE : tag == INTEGER_TYPE ? INTEGER_TYPE : DOUBLE_TYPE;
  }
  if (TYPEOF(value) == VECSXP) {
    R_CheckStack();
    int highest = LOGICAL_TYPE;
    for (R_xlen_t at = 0; at < XLENGTH(value); at++) {
      const int type = type_of(VECTOR_ELT(value, at));
      highest = type > highest ? type : highest;
    }
    return highest;
  }
  return TYPEOF(value) == REALSXP  ? DOUBLE_TYPE
         : TYPEOF(value) == INTSXP ? INTEGER_TYPE
                                   : LOGICAL_TYPE;
}

/* Returns the type that the user's code sees. For a list, that is the type of its unlist(). */
SEXP ffi_type_of(SEXP value) {
  return Rf_ScalarInteger(type_of(value));
}

/* Returns the value with each complex array that holds no address, at any depth of a list, turned
 * into the constant that it stands for. It copies only what it changes. */
SEXP ffi_settle(SEXP value) {
  if (TYPEOF(value) == CPLXSXP) {
    const Rcomplex *elements = COMPLEX(value);
    for (R_xlen_t at = 0, n = XLENGTH(value); at < n; at++) {
      if (is_address(elements[at])) {
        return value;
      }
    }
    return as_constant(value, type_of(value));
  }
  if (TYPEOF(value) != VECSXP) {
    return value;
  }
  R_CheckStack();
  SEXP result = value;
  PROTECT_INDEX index;
  PROTECT_WITH_INDEX(result, &index);
  for (R_xlen_t at = 0; at < XLENGTH(value); at++) {
    SEXP element = PROTECT(ffi_settle(VECTOR_ELT(value, at)));
    if (element != VECTOR_ELT(value, at)) {
      if (result == value) {
        REPROTECT(result = Rf_shallow_duplicate(value), index);
      }
      SET_VECTOR_ELT(result, at, element);
    }
    UNPROTECT(1);
  }
  UNPROTECT(1);
  return result;
}

static bool holds_complex(SEXP value) {
  bool found = TYPEOF(value) == CPLXSXP;
  if (TYPEOF(value) == VECSXP) {
    R_CheckStack();
    for (R_xlen_t at = 0; !found && at < XLENGTH(value); at++) {
      found = holds_complex(VECTOR_ELT(value, at));
    }
  }
  return found;
}

SEXP ffi_holds_complex(SEXP value) {
  return Rf_ScalarLogical(holds_complex(value));
}

static bool is_plain(SEXP value) {
  return !Rf_isObject(value) &&
         (Rf_isVectorAtomic(value) || TYPEOF(value) == VECSXP || value == R_NilValue);
}

/* Sorts out a call's list of arguments: 0 if all are plain constants, 1 if they are plain and some
 * depend on the parameters, and 2 if any has a class or is not a vector. */
SEXP ffi_classify_arguments(SEXP arguments) {
  bool plain = TYPEOF(arguments) == VECSXP;
  for (R_xlen_t at = 0; plain && at < XLENGTH(arguments); at++) {
    plain = is_plain(VECTOR_ELT(arguments, at));
  }
  return Rf_ScalarInteger(plain ? holds_complex(arguments) : 2);
}
