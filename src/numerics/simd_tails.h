/* The tail areas of simd.h, on vectors of WIDTH doubles. */
#include "numerics/cdfs.h"
#include "numerics/simd_arithmetic.h"

/* Write the area beyond a >= 0 as exp(-a^2 / 2) g(t) / (a + c), with t = (a - c) / (a + c). Then g
 * is nearly flat. These are the coefficients of the polynomial that meets it at 20 Chebyshev points
 * for a up to 38. Of the values of c that were tried, this one gave the least error: 2e-16. */
static const double normal_pivot = 5.5;
static const double normal_terms[] = {
    0.7737696342764069,     -0.6851834205743378,     0.5355964890624633,
    -0.36704906529359743,   0.21787243285942468,     -0.10970308996054472,
    0.045097580787881626,   -0.013923510531179777,   0.0024429829356499453,
    0.00026960371035660295, -0.0003245241601265229,  7.141613102736968e-05,
    1.6325507296144495e-05, -1.2121901051846788e-05, 4.3335120943261535e-07,
    1.486979936771727e-06,  -2.4873273500408217e-07, -1.7693468894544393e-07,
    3.445957156244217e-08,  1.872112212003761e-08};

INLINE vec smaller_normal_tail(vec z) {
  const vec a = magnitude(z), inverse = 1 / (a + normal_pivot), t = (a - normal_pivot) * inverse;
  const vec t2 = t * t, t4 = t2 * t2;
  vec g = {0};
  UNROLLED for (int k = sizeof normal_terms / sizeof(double) - 4; k >= 0; k -= 4) {
    const double *c = normal_terms + k;
    g = g * t4 + ((c[0] + t * c[1]) + t2 * (c[2] + t * c[3]));
  }
  return fast_exp(-0.5 * a * a) * g * inverse;
}

INLINE vec fast_normal_cdf(vec z) {
  const vec tail = smaller_normal_tail(z);
  return either_of((vec_bits)(z == 0), splat(0.5), either_of((vec_bits)(z < 0), tail, 1 - tail));
}

INLINE vec fast_log_normal_cdf(vec z) {
  const vec tail = smaller_normal_tail(z), rest = 1 - tail;
  const vec_bits is_left = (vec_bits)(z < 0);
  return fast_log_sum(either_of(is_left, tail, rest),
                      either_of(is_left, (vec){0}, (1 - rest) - tail));
}

DEFINE_UNARY(normal_cdf_each, fast_normal_cdf, normal_cdf, -37.0, 37.0)
DEFINE_UNARY(log_normal_cdf_each, fast_log_normal_cdf, log_normal_cdf, -37.0, 37.0)

/* Rows whose gamma tails are found together. Below shape + 1, a series gives the lower area, and
 * above it a continued fraction gives the upper. Each gives the `ratio` of its area to
 * x^shape exp(-x) / Gamma(shape), and the `slope` of that ratio in the shape. A batch has the same
 * size on all paths, because its rows take as many terms as the slowest of them. */
typedef struct {
  int n, rows[SUM_LANES];
  double x[SUM_LANES], shape[SUM_LANES];
  vec ratio[SUM_VECS], slope[SUM_VECS];
} gamma_batch;

/* Beyond these limits, the formulas below would lose more than three digits or underflow. */
static bool is_usual_gamma(double x, double shape) {
  return shape > 0.01 && shape < 100 && x > 0.001 * shape * shape / (1 + shape) && x < 600;
}

INLINE vec_bits still_counts(vec term, vec total) {
  return (vec_bits)(magnitude(term) > 1e-16 * magnitude(total));
}

INLINE void gamma_series(gamma_batch *b, bool with_slope) {
  vec term[SUM_VECS], harmonic[SUM_VECS];
  for (int k = 0; k < SUM_VECS; k++) {
    b->ratio[k] = term[k] = harmonic[k] = 1 / load(b->shape + (ptrdiff_t)k * WIDTH);
    b->slope[k] = -term[k] * harmonic[k];
  }
  vec_bits is_open = ~(vec_bits){0};
  for (int i = 1; any_set(is_open); i++) {
    is_open = (vec_bits){0};
    UNROLLED for (size_t k = 0; k < SUM_VECS; k++) {
      const vec inverse = 1 / (load(b->shape + k * WIDTH) + (double)i);
      term[k] *= load(b->x + k * WIDTH) * inverse;
      b->ratio[k] += term[k];
      if (with_slope) {
        harmonic[k] += inverse;
        b->slope[k] -= term[k] * harmonic[k];
      }
      is_open |= still_counts(term[k], b->ratio[k]);
    }
  }
}

/* Steed's method, which turns the fraction into a sum. At a whole shape the fraction ends, but its
 * slope goes on. */
INLINE void gamma_fraction(gamma_batch *b, bool with_slope) {
  vec d[SUM_VECS], d_slope[SUM_VECS], term[SUM_VECS], term_slope[SUM_VECS];
  for (size_t k = 0; k < SUM_VECS; k++) {
    b->ratio[k] = term[k] = d[k] = 1 / (load(b->x + k * WIDTH) + 1 - load(b->shape + k * WIDTH));
    b->slope[k] = term_slope[k] = d_slope[k] = d[k] * d[k];
  }
  vec_bits is_open = ~(vec_bits){0};
  for (int count = 1; any_set(is_open); count++) {
    const double i = count;
    is_open = (vec_bits){0};
    UNROLLED for (size_t k = 0; k < SUM_VECS; k++) {
      const vec gap = load(b->shape + k * WIDTH) - i, part = i * gap * d[k];
      const vec next = 1 / (load(b->x + k * WIDTH) + (i + 1) - gap + part), factor = -part * next;
      if (with_slope) {
        const vec part_slope = i * (d[k] + gap * d_slope[k]);
        d_slope[k] = next * next * (1 - part_slope);
        term_slope[k] = factor * term_slope[k] - (part_slope * next + part * d_slope[k]) * term[k];
        b->slope[k] += term_slope[k];
        is_open |= still_counts(term_slope[k], 1e3 * b->ratio[k]);
      }
      d[k] = next;
      term[k] *= factor;
      b->ratio[k] += term[k];
      is_open |= still_counts(term[k], b->ratio[k]);
    }
  }
}

INLINE void write_rows(double *out, const gamma_batch *b, int first, vec values) {
  for (int k = 0; k < WIDTH && first + k < b->n; k++) {
    out[b->rows[first + k]] = values[k];
  }
}

/* `is_wanted` says whether the batch's own area is the one that was asked for. */
INLINE void write_gamma_batch(gamma_tails to, const gamma_batch *b, bool is_wanted, bool lower) {
  for (int k = 0, first = 0; first < b->n; k++, first += WIDTH) {
    const vec x = load(b->x + first), shape = load(b->shape + first), log_x = fast_log(x);
    const vec log_own = shape * log_x - x - fast_log_gamma(shape) + fast_log(b->ratio[k]);
    const vec own = is_wanted ? splat(1) : fast_exp(log_own);
    if (to.log_area != NULL) {
      write_rows(to.log_area, b, first, is_wanted ? log_own : fast_log1p(-own));
    } else {
      const vec share = is_wanted ? own : own / (1 - own);
      const vec by_shape = log_x - fast_digamma(shape) + b->slope[k] / b->ratio[k];
      write_rows(to.by_x, b, first, (lower ? share : -share) / (x * b->ratio[k]));
      write_rows(to.by_shape, b, first, (is_wanted ? share : -share) * by_shape);
    }
  }
}

ISA static void finish_gamma_batch(gamma_tails to, gamma_batch *b, bool is_series, bool lower) {
  for (int k = b->n; k < SUM_LANES; k++) {
    b->x[k] = b->x[0];
    b->shape[k] = b->shape[0];
  }
  if (to.log_area != NULL) {
    is_series ? gamma_series(b, false) : gamma_fraction(b, false);
  } else {
    is_series ? gamma_series(b, true) : gamma_fraction(b, true);
  }
  write_gamma_batch(to, b, is_series == lower, lower);
  b->n = 0;
}

ISA static void gamma_tail_each(gamma_tails to, operand x, operand shape, bool lower, int n) {
  gamma_batch batches[2] = {{0}};
  for (int i = 0; i < n; i++) {
    const double at = x.values[x.varies ? i : 0], size = shape.values[shape.varies ? i : 0];
    if (!is_usual_gamma(at, size)) {
      (to.log_area != NULL ? to.log_area : to.by_x)[i] = NAN;
      continue;
    }
    const bool is_series = at < size + 1;
    gamma_batch *b = &batches[is_series];
    b->rows[b->n] = i;
    b->x[b->n] = at;
    b->shape[b->n] = size;
    if (++b->n == SUM_LANES) {
      finish_gamma_batch(to, b, is_series, lower);
    }
  }
  for (int k = 0; k < 2; k++) {
    if (batches[k].n > 0) {
      finish_gamma_batch(to, &batches[k], k == 1, lower);
    }
  }
}
