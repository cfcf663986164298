/* The operations of simd.h that programs use, on vectors of WIDTH doubles. */
#ifndef TMCMC_NUMERICS_SIMD_ARITHMETIC_H
#define TMCMC_NUMERICS_SIMD_ARITHMETIC_H

#include <math.h>
#include <stddef.h>
#if WIDTH > 1 && defined(__x86_64__)
#include <immintrin.h>
#endif

#include "numerics/simd.h"
#include "numerics/simd_decay.h"
#include "numerics/special.h"
#include "numerics/vector_type.h"

INLINE vec splat(double x) {
  return x - (vec){0};
}

INLINE vec magnitude(vec x) {
  return (vec)((vec_bits)x & (UINT64_MAX >> 1));
}

INLINE vec either_of(vec_bits is_first, vec first, vec second) {
  return (vec)(((vec_bits)first & is_first) | ((vec_bits)second & ~is_first));
}

INLINE vec load_operand(operand a, int at) {
  return a.varies ? load(a.values + at) : splat(a.values[0]);
}

INLINE bool any_set(vec_bits mask) {
  uint64_t any = 0;
  UNROLLED for (int k = 0; k < WIDTH; k++) {
    any |= mask[k];
  }
  return any != 0;
}

#define BINARY_LOOP(OPERATOR, left, right, left_tail, right_tail)                                  \
  for (; i <= n - WIDTH; i += WIDTH) {                                                             \
    store(out + i, (left)OPERATOR(right));                                                         \
  }                                                                                                \
  for (; i < n; i++) {                                                                             \
    out[i] = (left_tail)OPERATOR(right_tail);                                                      \
  }

#define DEFINE_BINARY(name, OPERATOR)                                                              \
  ISA static void name(double *out, operand a, operand b, int n) {                                 \
    const double *x = a.values, *y = b.values, first_x = x[0], first_y = y[0];                     \
    int i = 0;                                                                                     \
    if (a.varies && b.varies) {                                                                    \
      BINARY_LOOP(OPERATOR, load(x + i), load(y + i), x[i], y[i])                                  \
    } else if (a.varies) {                                                                         \
      BINARY_LOOP(OPERATOR, load(x + i), first_y, x[i], first_y)                                   \
    } else if (b.varies) {                                                                         \
      BINARY_LOOP(OPERATOR, first_x, load(y + i), first_x, y[i])                                   \
    } else {                                                                                       \
      BINARY_LOOP(OPERATOR, splat(first_x), first_y, first_x, first_y)                             \
    }                                                                                              \
  }

DEFINE_BINARY(add, +)
DEFINE_BINARY(subtract, -)
DEFINE_BINARY(multiply, *)
DEFINE_BINARY(divide, /)

INLINE vec fast_exp(vec x) {
  vec result;
  DECAY(vec, vec_bits, -x, result);
  return result;
}

INLINE vec with_sign_of(vec value, vec x) {
  return (vec)((vec_bits)magnitude(value) | ((vec_bits)x & ~(UINT64_MAX >> 1)));
}

INLINE vec fast_expm1(vec x) {
  DECAY_PARTS(vec, -x);
  const vec scale = (vec)((vec_bits)splat(1) - ((vec_bits)shifted << 52));
  return with_sign_of(scale * excess + (scale - 1), x);
}

INLINE vec fast_tanh(vec x) {
  const vec fall = fast_expm1(-2 * magnitude(x));
  return with_sign_of(fall / (2 + fall), x);
}

/* C's sqrt() may set errno, so compilers do not apply it to vectors. */
INLINE vec square_root(vec x) {
#if WIDTH == 8
  return _mm512_sqrt_pd(x);
#elif WIDTH == 4
  return _mm256_sqrt_pd(x);
#elif WIDTH == 2 && defined(__x86_64__)
  return _mm_sqrt_pd(x);
#else
  UNROLLED for (int k = 0; k < WIDTH; k++) {
    x[k] = sqrt(x[k]);
  }
  return x;
#endif
}

/* The Chebyshev series of (2 atanh(s) - 2 s) / s^3 in s^2, for s^2 < 0.02944, cut at degree 6. */
static const double atanh_terms[] = {0.666666666666667,   0.3999999999989895, 0.28571428626199113,
                                     0.22222211101879027, 0.18182891314269,   0.15331654528864494,
                                     0.14617220101703512};

/* Returns log(u + error), where `error` is what rounding took from u. With u = 2^k m and m near 1,
 * log(m) = 2 atanh(s) for s = (m - 1) / (m + 1), whose series converges quickly. */
INLINE vec fast_log_sum(vec u, vec error) {
  const uint64_t one = UINT64_C(0x3ff) << 52, root_half = UINT64_C(0x3fe6a09e667f3bcd);
  const vec_bits biased = ((vec_bits)u + (one - root_half)) >> 52;
  /* Integers below 2^52 become doubles when laid into the mantissa of 2^52. */
  const vec k = (vec)(biased | UINT64_C(0x433) << 52) - (0x1p52 + 1023);
  const vec shrink = (vec)((2046 - biased) << 52);
  const vec f = (u * shrink - 1) + error * shrink, s = f / (2 + f), z = s * s, z2 = z * z;
  const double *c = atanh_terms;
  const vec low = (c[0] + z * c[1]) + z2 * (c[2] + z * c[3]);
  const vec series = z * (low + (z2 * z2) * ((c[4] + z * c[5]) + z2 * c[6]));
  return k * 0x1.62e42fefa39efp-1 + (f - s * (f - series));
}

INLINE vec fast_log(vec x) {
  return fast_log_sum(x, (vec){0});
}

INLINE vec fast_log1p(vec x) {
  const vec u = 1 + x;
  return fast_log_sum(u, x - (u - 1));
}

/* These move every argument up by this much, to where the asymptotic series hold, since lanes
 * cannot branch. The factors (x + k) (x + SHIFT - 1 - k) all have the form u + k (SHIFT - 1 - k).
 */
enum { SHIFT = 10 };

INLINE vec fast_log_gamma(vec x) {
  const vec u = x * (x + (SHIFT - 1)), z = x + (double)SHIFT, inverse = 1 / z,
            r = inverse * inverse;
  vec product = u;
  UNROLLED for (int k = 1; k < SHIFT / 2; k++) {
    product *= u + (double)(k * (SHIFT - 1 - k));
  }
  const vec tail = 1. / 1680 - r * (1. / 1188 - r * (691. / 360360));
  const vec series = (1. / 12 - r * (1. / 360 - r * (1. / 1260 - r * tail))) * inverse;
  const vec value = (z - 0.5) * fast_log(z) - z + LOG_ROOT_TWO_PI + series - fast_log(product);
  return (vec)((vec_bits)value & (vec_bits)(x != 1) & (vec_bits)(x != 2));
}

INLINE vec fast_digamma(vec x) {
  const vec u = x * (x + (SHIFT - 1)), z = x + (double)SHIFT, inverse = 1 / z,
            r = inverse * inverse;
  vec product = u, slope = splat(1);
  UNROLLED for (int k = 1; k < SHIFT / 2; k++) {
    const vec factor = u + (double)(k * (SHIFT - 1 - k));
    slope = slope * factor + product;
    product *= factor;
  }
  const vec tail = 1. / 240 - r * (1. / 132 - r * (691. / 32760));
  const vec series = 0.5 * inverse + r * (1. / 12 - r * (1. / 120 - r * (1. / 252 - r * tail)));
  return fast_log(z) - series - (2 * x + (SHIFT - 1)) * slope / product;
}

/* Pads fewer values than fill a vector, so that they round like any others. */
ISA static __attribute__((noinline)) void apply_to_few(unary_function *f, double *out,
                                                       const double *x, int n) {
  vec padded = splat(1), results;
  UNROLLED for (int k = 0; k < WIDTH; k++) {
    padded[k] = k < n ? x[k] : 1;
  }
  f((double *)&results, (const double *)&padded, WIDTH);
  UNROLLED for (int k = 0; k < WIDTH - 1; k++) {
    if (k < n) {
      out[k] = results[k];
    }
  }
}

/* `fast` is right strictly between `low` and `high`. A second pass, which is seldom needed, gives
 * all other arguments to `exact`. The last vector may overlap the one before it. */
#define DEFINE_UNARY(name, fast, exact, low, high)                                                 \
  ISA static void name(double *out, const double *x, int n) {                                      \
    if (n < WIDTH) {                                                                               \
      apply_to_few(name, out, x, n);                                                               \
      return;                                                                                      \
    }                                                                                              \
    vec_bits usual = ~(vec_bits){0};                                                               \
    for (int i = 0; i < n; i += WIDTH) {                                                           \
      const int at = i < n - WIDTH ? i : n - WIDTH;                                                \
      const vec v = load(x + at);                                                                  \
      usual &= (vec_bits)(v > (low)) & (vec_bits)(v < (high));                                     \
      store(out + at, fast(v));                                                                    \
    }                                                                                              \
    for (int i = any_set(~usual) ? 0 : n; i < n; i++) {                                            \
      if (!(x[i] > (low) && x[i] < (high))) {                                                      \
        out[i] = exact(x[i]);                                                                      \
      }                                                                                            \
    }                                                                                              \
  }

/* C's log() is slow at zero, where it sets errno. */
INLINE double log_of_any(double x) {
  return x == 0 ? -INFINITY : log(x);
}

DEFINE_UNARY(exp_each, fast_exp, exp, -700.0, 700.0)
DEFINE_UNARY(expm1_each, fast_expm1, expm1, -700.0, 700.0)
DEFINE_UNARY(tanh_each, fast_tanh, tanh, -350.0, 350.0)
DEFINE_UNARY(sqrt_each, square_root, sqrt, -1.0, HUGE_VAL)
DEFINE_UNARY(log_each, fast_log, log_of_any, 1e-300, 1e300)
DEFINE_UNARY(log1p_each, fast_log1p, log1p, -1.0, 1e300)
DEFINE_UNARY(log_gamma_each, fast_log_gamma, log_gamma, 1e-290, 1e25)
DEFINE_UNARY(digamma_each, fast_digamma, digamma, 1e-290, 1e25)

/* Returns the sum of a term that is given for the vector at `j`, and for the single value at `j`.
 */
#define RETURN_SUM(vector_term, single_term)                                                       \
  double total = 0;                                                                                \
  int j = 0;                                                                                       \
  if (n >= SUM_LANES) {                                                                            \
    vec partial[SUM_VECS] = {{0}};                                                                 \
    while (j <= n - SUM_LANES) {                                                                   \
      UNROLLED for (int k = 0; k < SUM_VECS; k++, j += WIDTH) {                                    \
        partial[k] += (vector_term);                                                               \
      }                                                                                            \
    }                                                                                              \
    total = fold_lanes(partial);                                                                   \
  }                                                                                                \
  double rest = 0;                                                                                 \
  for (; j < n; j++) {                                                                             \
    rest += (single_term);                                                                         \
  }                                                                                                \
  return total + rest

ISA static double sum(const double *x, int n) {
  RETURN_SUM(load(x + j), x[j]);
}

ISA static double sum_products(const double *x, const double *y, int n) {
  RETURN_SUM(load(x + j) * load(y + j), x[j] * y[j]);
}

#define SQUARE(x) ((x) * (x))

ISA static double sum_squared_gaps(operand a, operand b, int n) {
  if (a.varies && b.varies) {
    RETURN_SUM(SQUARE(load(a.values + j) - load(b.values + j)), SQUARE(a.values[j] - b.values[j]));
  }
  const double *x = a.varies ? a.values : b.values, centre = (a.varies ? b : a).values[0];
  if (!a.varies && !b.varies) {
    return n * SQUARE(x[0] - centre);
  }
  RETURN_SUM(SQUARE(load(x + j) - centre), SQUARE(x[j] - centre));
}

ISA static void normal_scores(double *scores, double *slopes, operand x, operand mean, operand sd,
                              int n) {
  int i = 0;
  for (; i <= n - WIDTH; i += WIDTH) {
    const vec inverse = 1 / load_operand(sd, i),
              z = (load_operand(x, i) - load_operand(mean, i)) * inverse;
    store(scores + i, z);
    if (slopes != NULL) {
      store(slopes + i, z * inverse);
    }
  }
  for (; i < n; i++) {
    const double inverse = 1 / operand_at(sd, i);
    scores[i] = (operand_at(x, i) - operand_at(mean, i)) * inverse;
    if (slopes != NULL) {
      slopes[i] = scores[i] * inverse;
    }
  }
}

ISA static bool choose_each(double *out, const comparison *test, operand yes, operand no, int n) {
  if (WIDTH < 4) {
    return false;
  }
  const comparison own = *test;
  const uint64_t less = own.outcomes & IS_LESS ? UINT64_MAX : 0,
                 equal = own.outcomes & IS_EQUAL ? UINT64_MAX : 0,
                 greater = own.outcomes & IS_GREATER ? UINT64_MAX : 0;
  vec_bits ordered = ~(vec_bits){0};
  for (int i = 0; i < n; i += WIDTH) {
    const int at = i < n - WIDTH ? i : n - WIDTH;
    const vec a = load_operand(own.a, at), b = load_operand(own.b, at);
    const vec_bits below = (vec_bits)(a < b), at_least = (vec_bits)(a >= b),
                   above = (vec_bits)(a > b);
    ordered &= below | at_least;
    const vec_bits holds = (below & less) | (above & greater) | (at_least & ~above & equal);
    store(out + at, either_of(holds, load_operand(yes, at), load_operand(no, at)));
  }
  return !any_set(~ordered);
}

/* Zero times a finite number is zero, and times any other is NaN. */
ISA static bool all_finite(const double *x, int n) {
  if (n < WIDTH) {
    double total = 0;
    for (int i = 0; i < n; i++) {
      total += 0 * x[i];
    }
    return total == 0;
  }
  vec_bits seen = (vec_bits)(0 * load(x + n - WIDTH));
  for (int i = 0; i < n - WIDTH; i += WIDTH) {
    seen |= (vec_bits)(0 * load(x + i));
  }
  vec any = (vec)seen;
  return fold_vectors(&any, 1) == 0;
}

ISA static void subtract_multiple(double *out, const double *from, double factor, int n) {
  int i = 0;
  BINARY_LOOP(-, load(out + i), factor * load(from + i), out[i], factor * from[i])
}

INLINE vec chained_each(vec a, vec b) {
#if WIDTH == 8
  /* This keeps gcc from loading each operand twice. */
  __asm__("" : "+v"(a), "+v"(b));
  const __mmask8 counts = _mm512_cmp_pd_mask(a, splat(0), _CMP_NEQ_UQ);
  return _mm512_maskz_mul_pd(_mm512_mask_cmp_pd_mask(counts, b, splat(0), _CMP_NEQ_UQ), a, b);
#else
  return (vec)((vec_bits)(a * b) & (vec_bits)(a != 0) & (vec_bits)(b != 0));
#endif
}

static const double zeros[WIDTH] = {0};

/* Without `keeps`, every place of `out` is read from the zeros. */
ISA static void write_chained(double *out, bool keeps, double factor, operand a, operand b, int n) {
  const double *x = a.varies ? a.values : b.values, *y = b.values, *old = keeps ? out : zeros;
  const double single = chained(factor, (a.varies ? b : a).values[0]);
  const int mask = keeps ? -1 : 0;
  int i = 0;
  if (a.varies && b.varies) {
    BINARY_LOOP(+, load(old + (i & mask)), factor * chained_each(load(x + i), load(y + i)),
                old[i & mask], factor * chained(x[i], y[i]))
  } else if ((!a.varies && !b.varies) || single == 0) {
    const double term = chained(single, y[0]);
    BINARY_LOOP(+, load(old + (i & mask)), term, old[i & mask], term)
  } else if (!isfinite(single)) {
    BINARY_LOOP(+, load(old + (i & mask)), chained_each(load(x + i), splat(single)), old[i & mask],
                chained(x[i], single))
  } else {
    BINARY_LOOP(+, load(old + (i & mask)), single * load(x + i), old[i & mask], single * x[i])
  }
}

static void add_chained(double *out, double factor, operand a, operand b, int n) {
  write_chained(out, true, factor, a, b, n);
}

ISA static double sum_chained_each(const double *x, const double *y, int n) {
  RETURN_SUM(chained_each(load(x + j), load(y + j)), chained(x[j], y[j]));
}

static double sum_chained(operand a, operand b, int n) {
  if (!a.varies || !b.varies) {
    const operand single = a.varies ? b : a, other = a.varies ? a : b;
    return chained(single.values[0], other.varies ? sum(other.values, n) : n * other.values[0]);
  }
  /* The plain sum is quicker, and the same unless it is NaN. */
  const double total = sum_products(a.values, b.values, n);
  return isnan(total) ? sum_chained_each(a.values, b.values, n) : total;
}

/* A vector may go past the end of its run, where the next run writes again. */
ISA static void copy_runs(double *out, const double *cells, const cell_run *run, int n) {
  for (; n > 0; out += run->n, n -= run->n, run++) {
    const operand from = {cells + run->address, run->varies};
    const int length = run->n, end = length < n - WIDTH + 1 ? length : n - WIDTH + 1;
    int i = 0;
    for (; i < end; i += WIDTH) {
      store(out + i, load_operand(from, i));
    }
    for (; i < length; i++) {
      out[i] = operand_at(from, i);
    }
  }
}

ISA static void add_to_runs(double *cells, const double *x, const cell_run *run, int total) {
  for (const double *end = x + total; x != end; x += run->n, run++) {
    double *out = cells + run->address;
    const int n = run->n;
    int i = 0;
    if (run->varies) {
      BINARY_LOOP(+, load(out + i), load(x + i), out[i], x[i])
    } else {
      *out += sum(x, n);
    }
  }
}

#endif
