/* The AVX-512 path. It keeps AVX2's moves, whose signs come in groups of four. */

/* This instruction set includes FMA, whose rounding would make the draws depend on the processor.
 */
#ifdef __clang__
#pragma STDC FP_CONTRACT OFF
#else
#pragma GCC optimize("fp-contract=off")
#endif

#include "numerics/simd.h"

#ifdef TMCMC_HAS_AVX2
#define WIDTH 8
#define ISA __attribute__((target("avx512f,avx512dq,avx512vl")))
#include "numerics/simd_wide.h"

#define SET_OPERATION(field, function) path.field = (function);

const simd *simd_avx512(void) {
  static simd path;
  if (path.name == NULL) {
    path = simd_avx2;
    path.name = "avx512";
    WIDE_OPERATIONS(SET_OPERATION)
  }
  return &path;
}
#endif
