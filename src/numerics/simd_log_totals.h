/* The totals of simd.h, on vectors of WIDTH doubles. A sum of logarithms takes only one, of a
 * product. */
#include "numerics/simd_tails.h"

INLINE vec itself(vec x, vec *rate) {
  *rate = splat(1);
  return x;
}

INLINE vec one_plus(vec x, vec *rate) {
  return 1 + itself(x, rate);
}

INLINE vec one_plus_exp(vec x, vec *rate) {
  return 1 + (*rate = fast_exp(x));
}

INLINE vec normal_area(vec z, vec *rate) {
  const vec a = magnitude(z);
  *rate = fast_exp(-0.5 * a * a) * 0.398942280401432678;
  return fast_normal_cdf(z);
}

/* Each lane keeps its product as a number from 1 to 2, and adds up the biased powers of two apart.
 */
typedef struct {
  vec mantissas[FEW_LANES / WIDTH];
  vec_bits powers;
} long_product;

ISA static double log_of_product(const long_product *p, int n) {
  double mantissa = 1;
  int64_t power = -1023 * (int64_t)n;
  for (int lane = 0; lane < FEW_LANES; lane++) {
    mantissa *= p->mantissas[lane / WIDTH][lane % WIDTH];
    power += lane < WIDTH ? (int64_t)p->powers[lane] : 0;
  }
  return log(mantissa) + (double)power * 0x1.62e42fefa39efp-1;
}

/* `factor` gives the number whose log is wanted, and its rate of change. Strictly between `low` and
 * `high`, that number is right and a normal double, even when doubled. */
#define DEFINE_LOG_TOTAL(name, factor, low, high)                                                  \
  ISA static double name(double *slopes, const double *x, int n) {                                 \
    long_product p = {.powers = {0}};                                                              \
    for (int k = 0; k < FEW_LANES / WIDTH; k++) {                                                  \
      p.mantissas[k] = splat(1);                                                                   \
    }                                                                                              \
    vec_bits usual = ~(vec_bits){0};                                                               \
    for (size_t i = 0; i < (size_t)n; i += WIDTH) {                                                \
      vec rate, *mantissa = p.mantissas + i % FEW_LANES / WIDTH;                                   \
      const vec v = load(x + i), own = factor(v, &rate);                                           \
      usual &= (vec_bits)(v > (low)) & (vec_bits)(v < (high));                                     \
      store(slopes + i, rate / own);                                                               \
      const vec_bits product = (vec_bits)(*mantissa * own);                                        \
      p.powers += product >> 52;                                                                   \
      *mantissa = (vec)((product & (UINT64_MAX >> 12)) | (vec_bits)splat(1));                      \
    }                                                                                              \
    return any_set(~usual) ? NAN : log_of_product(&p, n);                                          \
  }

DEFINE_LOG_TOTAL(total_log, itself, 1e-300, 1e300)
DEFINE_LOG_TOTAL(total_log1p, one_plus, -1.0, 1e300)
DEFINE_LOG_TOTAL(total_log1p_exp, one_plus_exp, -700.0, 700.0)
DEFINE_LOG_TOTAL(total_log_normal_cdf, normal_area, -37.0, 37.0)

ISA static double total_exp(double *slopes, const double *x, int n) {
  vec sums[FEW_LANES / WIDTH] = {{0}};
  vec_bits usual = ~(vec_bits){0};
  for (size_t i = 0; i < (size_t)n; i += FEW_LANES) {
    UNROLLED for (size_t k = 0; k < FEW_LANES / WIDTH; k++) {
      const vec v = load(x + i + k * WIDTH), own = fast_exp(v);
      usual &= (vec_bits)(magnitude(v) < 700.0);
      store(slopes + i + k * WIDTH, own);
      sums[k] += own;
    }
  }
  return any_set(~usual) ? NAN : fold_vectors(sums, FEW_LANES / WIDTH);
}
