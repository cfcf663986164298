/* SSE2 on x86-64 and NEON on ARM; elsewhere the compiler lowers the vectors to scalars. */
#define WIDTH 2
#define ISA
#define PATH simd_128
#define PATH_NAME "vector128"
#include "numerics/simd_path.h"
