/* Vectors of one double, which every compiler turns into scalar code. */
#define WIDTH 1
#define ISA
#define PATH simd_portable
#define PATH_NAME "portable"
#include "numerics/simd_path.h"
