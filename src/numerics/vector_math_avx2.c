/* AVX2 without fused multiply-adds, whose rounding would make draws depend on the processor. */
#include "numerics/simd.h"

#ifdef TMCMC_HAS_AVX2
#define WIDTH 4
#define ISA __attribute__((target("avx2")))
#define MATH_TABLE math_avx2
#include "numerics/vector_math_body.h"
#endif
