/* Vectors of one double, which every compiler turns into scalar code. */
#define WIDTH 1
#define ISA
#define MATH_TABLE math_portable
#include "numerics/vector_math_body.h"
