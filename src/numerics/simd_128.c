/* SSE2 on x86-64 and NEON on ARM; elsewhere the compiler lowers the vectors to scalars. */
#define WIDTH 2
#define ISA
#include "numerics/simd_vector.h"

const simd simd_128 = SIMD_TABLE("vector128", &math_128);
