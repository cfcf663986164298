/* SSE2 on x86-64 and NEON on ARM. */
#define WIDTH 2
#define ISA
#define MATH_TABLE math_128
#include "numerics/vector_math_body.h"
