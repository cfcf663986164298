/* The AVX2 path. It does not enable FMA, whose rounding would make the draws depend on the
 * processor. */
#include "numerics/simd.h"

#ifdef TMCMC_HAS_AVX2
#define WIDTH 4
#define ISA __attribute__((target("avx2")))
#define PATH simd_avx2
#define PATH_NAME "avx2"
#include "numerics/simd_path.h"
#endif
