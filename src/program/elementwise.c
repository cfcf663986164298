#include "program/elementwise.h"

static double shifted(element_function *f, int j, const double operands[MAX_OPERANDS], double by) {
  double x[MAX_OPERANDS];
  memcpy(x, operands, sizeof x);
  x[j] += by;
  return f(x[0], x[1], x[2], x[3]);
}

double numerical_slope(element_function *f, int j, const double operands[MAX_OPERANDS],
                       double scale) {
  const double h = 2e-4 * scale, ahead = shifted(f, j, operands, h),
               behind = shifted(f, j, operands, -h);
  const double wide = shifted(f, j, operands, 2 * h) - shifted(f, j, operands, -2 * h);
  const double central = (8 * (ahead - behind) - wide) / (12 * h);
  if (isfinite(central)) {
    return central;
  }
  /* At the edge of the domain only one side has a value. Beside a count, neither has. */
  const double y = shifted(f, j, operands, 0);
  return isfinite(ahead) ? (ahead - y) / h : isfinite(behind) ? (y - behind) / h : 0;
}
