/* exp(-x), written once for scalars and vectors so that all paths round alike. With
 * x = k log(2) - r, it is 2^-k times a polynomial in r, good to about 2 ulp. */
#ifndef TMCMC_NUMERICS_SIMD_DECAY_H
#define TMCMC_NUMERICS_SIMD_DECAY_H

#include <stdint.h>
#include <string.h>

/* From this x on, exp(-x) is taken as zero. Correlations below about 1e-20 are negligible, and
 * their products would be subnormal numbers, which are slow. */
#define DECAY_CUTOFF 46.0

/* The Chebyshev series of (exp(r) - 1 - r) / r^2 for |r| < 0.3466, cut at degree 9. */
static const double exp_terms[] = {
    0.5000000000000001,     0.1666666666666667,     0.04166666666662413,    0.008333333333326136,
    0.001388888891721154,   0.00019841269874817515, 2.4801521299750923e-05, 2.75572554044176e-06,
    2.7620086491464503e-07, 2.510521516564936e-08};

/* Declares `excess`, which is the polynomial less 1, and `shifted`, whose low bits hold k. */
#define DECAY_PARTS(real, x)                                                                       \
  /* Adding 0x1.8p52 rounds x / log(2) to an integer. */                                           \
  const real shifted = (x)*0x1.71547652b82fep0 + 0x1.8p52;                                         \
  const real k = shifted - 0x1.8p52;                                                               \
  const real r = (k * 0x1.62e42feep-1 - (x)) + k * 0x1.a39ef35793c76p-33;                          \
  const real r2 = r * r, r4 = r2 * r2;                                                             \
  const double *c = exp_terms;                                                                     \
  const real low = (c[0] + r * c[1]) + r2 * (c[2] + r * c[3]);                                     \
  const real middle = (c[4] + r * c[5]) + r2 * (c[6] + r * c[7]);                                  \
  const real high = c[8] + r * c[9];                                                               \
  const real excess = r + r2 * (low + r4 * (middle + r4 * high))

/* Sets `result` to exp(-x), for x between -700 and 700. `real` and `bits` are a floating type and
 * an unsigned integer type of the same size. */
#define DECAY(real, bits, x, result)                                                               \
  do {                                                                                             \
    DECAY_PARTS(real, x);                                                                          \
    const real value = 1 + excess;                                                                 \
    bits halvings, scaled;                                                                         \
    memcpy(&halvings, &shifted, sizeof halvings);                                                  \
    memcpy(&scaled, &value, sizeof scaled);                                                        \
    scaled -= halvings << 52;                                                                      \
    memcpy(&(result), &scaled, sizeof scaled);                                                     \
  } while (0)

static inline double decay_one(double x) {
  double result;
  DECAY(double, uint64_t, x, result);
  return x < DECAY_CUTOFF ? result : 0;
}

#endif
