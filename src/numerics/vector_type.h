/* A vector of WIDTH doubles, for code that is compiled once for each instruction set. The file that
 * includes this one first defines WIDTH, and ISA as the attribute that enables that set. */
#ifndef TMCMC_NUMERICS_VECTOR_TYPE_H
#define TMCMC_NUMERICS_VECTOR_TYPE_H

#include <stdint.h>
#include <string.h>

#include "numerics/simd.h"

enum { SUM_VECS = SUM_LANES / WIDTH };

typedef double vec __attribute__((vector_size(WIDTH * sizeof(double))));
typedef uint64_t vec_bits __attribute__((vector_size(sizeof(vec))));

#define INLINE ISA static inline __attribute__((always_inline))
/* At -O2, gcc keeps an array of vectors in registers only if its loops are unrolled. The portable
 * path is never the default, so its size matters more. */
#if WIDTH > 1
#define UNROLLED _Pragma("GCC unroll 16")
#else
#define UNROLLED
#endif

INLINE vec load(const double *from) {
  vec v;
  memcpy(&v, from, sizeof v);
  return v;
}

INLINE void store(double *to, vec v) {
  memcpy(to, &v, sizeof v);
}

/* Adds up `vecs` vectors of partial sums, by halves. */
INLINE double fold_vectors(vec *partial, int vecs) {
  UNROLLED for (int half = vecs / 2; half > 0; half /= 2) {
    UNROLLED for (int k = 0; k < half; k++) {
      partial[k] += partial[k + half];
    }
  }
#if WIDTH == 8
  typedef double four __attribute__((vector_size(4 * sizeof(double))));
  const vec v = partial[0];
  const four w = (four){v[0], v[1], v[2], v[3]} + (four){v[4], v[5], v[6], v[7]};
  return (w[0] + w[2]) + (w[1] + w[3]);
#elif WIDTH == 4
  return (partial[0][0] + partial[0][2]) + (partial[0][1] + partial[0][3]);
#elif WIDTH == 2
  return partial[0][0] + partial[0][1];
#else
  return partial[0][0];
#endif
}

INLINE double fold_lanes(vec *partial) {
  return fold_vectors(partial, SUM_VECS);
}

#endif
