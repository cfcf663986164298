#include "numerics/diagnostics.h"

#include <math.h>
#include <string.h>

#include "numerics/effective_size.h"

enum { DIGIT_BITS = 11, DIGITS = 1 << DIGIT_BITS };

summariser summariser_new(arena *memory, summariser s) {
  const size_t n = (size_t)s.rows * (size_t)s.chains;
  s.sorted = arena_alloc(memory, n, sizeof(keyed_draw));
  s.spare = arena_alloc(memory, n, sizeof(keyed_draw));
  s.series = arena_alloc(memory, n, sizeof(double));
  s.means = arena_alloc(memory, 2 * (size_t)s.chains, sizeof(double));
  s.covariances = arena_alloc(memory, (size_t)s.rows, sizeof(double));
  return s;
}

static const uint64_t sign_bit = UINT64_C(1) << 63;

/* Adding zero turns a negative zero into a positive one. */
static inline uint64_t key_of(double x) {
  const double value = x + 0.0;
  uint64_t bits;
  memcpy(&bits, &value, sizeof bits);
  return bits & sign_bit ? ~bits : bits | sign_bit;
}

static inline double value_of(keyed_draw draw) {
  const uint64_t bits = draw.key & sign_bit ? draw.key & ~sign_bit : ~draw.key;
  double value;
  memcpy(&value, &bits, sizeof value);
  return value;
}

/* A radix sort. Its even number of passes ends in `sorted`. */
static void sort_draws(const summariser *s, const double *draws, size_t n) {
  keyed_draw *from = s->sorted, *to = s->spare;
  for (size_t at = 0; at < n; at++) {
    from[at] = (keyed_draw){key_of(draws[at]), at};
  }
  for (int shift = 0; shift < 64; shift += DIGIT_BITS) {
    size_t starts[DIGITS + 1] = {0};
    for (size_t at = 0; at < n; at++) {
      starts[((from[at].key >> shift) & (DIGITS - 1)) + 1]++;
    }
    for (int digit = 0; digit < DIGITS; digit++) {
      starts[digit + 1] += starts[digit];
    }
    for (size_t at = 0; at < n; at++) {
      to[starts[(from[at].key >> shift) & (DIGITS - 1)]++] = from[at];
    }
    keyed_draw *done = to;
    to = from;
    from = done;
  }
}

/* R's default, of type 7. */
static double quantile(const keyed_draw *sorted, size_t n, double probability) {
  const double index = 1 + (double)(n - 1) * probability, share = index - floor(index);
  const double low = value_of(sorted[(size_t)floor(index) - 1]),
               high = value_of(sorted[(size_t)ceil(index) - 1]);
  return low == high ? low : (1 - share) * low + share * high;
}

/* With long doubles and a second pass, as in R. */
static void find_moments(const double *x, size_t n, double *summary) {
  long double sum = 0, rest = 0, squares = 0;
  for (size_t at = 0; at < n; at++) {
    sum += x[at];
  }
  sum /= (long double)n;
  for (size_t at = 0; at < n; at++) {
    rest += x[at] - sum;
  }
  summary[MEAN] = (double)(sum + rest / (long double)n);
  for (size_t at = 0; at < n; at++) {
    squares += (long double)(x[at] - summary[MEAN]) * (x[at] - summary[MEAN]);
  }
  summary[SD] = sqrt((double)(squares / (long double)(n - 1)));
}

/* Gives the sorted draws their places in the split chains. A chain of odd length loses its middle
 * draw. */
static void split_sorted(const summariser *s, size_t n) {
  const size_t rows = (size_t)s->rows, half = rows / 2;
  for (size_t at = 0, kept = 0; rows % 2 == 1 && at < n; at++) {
    const size_t chain = s->sorted[at].place / rows, row = s->sorted[at].place % rows;
    if (row != half) {
      s->sorted[kept++] = (keyed_draw){s->sorted[at].key, chain * 2 * half + row - (row > half)};
    }
  }
}

/* Makes the series the normal scores of the ranks, with ties averaged. */
static void score_ranks(const summariser *s, const keyed_draw *sorted, size_t n) {
  for (size_t first = 0, end = 1; first < n; first = end++) {
    while (end < n && sorted[end].key == sorted[first].key) {
      end++;
    }
    for (size_t at = first; at < end; at++) {
      s->series[sorted[at].place] = s->scores[first + end - 1];
    }
  }
}

/* Sorts the distances from the median into `spare`, by going outwards on both sides of it. */
static void fold(const summariser *s, size_t n, double median) {
  size_t above = 0;
  while (above < n && value_of(s->sorted[above]) < median) {
    above++;
  }
  for (size_t at = 0, below = above; at < n; at++) {
    const bool goes_down = above == n || (below > 0 && median - value_of(s->sorted[below - 1]) <
                                                           value_of(s->sorted[above]) - median);
    const keyed_draw next = goes_down ? s->sorted[--below] : s->sorted[above++];
    s->spare[at] = (keyed_draw){key_of(fabs(value_of(next) - median)), next.place};
  }
}

/* Makes the series the split draws in standard units, or if `sd` is 0 whether they are at most
 * `centre`. */
static void load_halves(const summariser *s, const double *draws, double centre, double sd) {
  const size_t half = (size_t)s->rows / 2;
  double *to = s->series;
  for (size_t column = 0; column < 2 * (size_t)s->chains; column++, to += half) {
    const double *from =
        draws + column / 2 * (size_t)s->rows + column % 2 * ((size_t)s->rows - half);
    for (size_t at = 0; at < half; at++) {
      to[at] = sd == 0 ? from[at] <= centre : (from[at] - centre) / sd;
    }
  }
}

static inline double or_nan(double a, double b, double chosen) {
  return isunordered(a, b) ? NAN : chosen;
}

void summarise_draws(const summariser *s, const double *draws, double *summary) {
  const size_t n = (size_t)s->rows * (size_t)s->chains, kept = split_draws(s->rows, s->chains);
  find_moments(draws, n, summary);
  sort_draws(s, draws, n);
  for (int k = 0; k < s->n_probabilities; k++) {
    summary[FIRST_QUANTILE + k] = quantile(s->sorted, n, s->probabilities[k]);
  }
  summary[MCSE_MEAN] = summary[RHAT] = summary[ESS_BULK] = summary[ESS_TAIL] = NAN;
  if (s->rows < 4 || s->sorted[0].key == s->sorted[n - 1].key) {
    return;
  }
  const double low = quantile(s->sorted, n, 0.05), high = quantile(s->sorted, n, 0.95);
  const double median =
      (double)(((long double)value_of(s->sorted[(n - 1) / 2]) + value_of(s->sorted[n / 2])) / 2);
  const split_chains x = {s->ops, s->series, s->means, s->covariances, s->rows / 2, 2 * s->chains};
  split_sorted(s, n);
  score_ranks(s, s->sorted, kept);
  const chain_mixing bulk = measure_mixing(&x, true);
  fold(s, kept, median);
  score_ranks(s, s->spare, kept);
  const double folded_rhat = measure_mixing(&x, false).rhat;
  summary[RHAT] = or_nan(bulk.rhat, folded_rhat, fmax(bulk.rhat, folded_rhat));
  summary[ESS_BULK] = bulk.ess;
  load_halves(s, draws, low, 0);
  const double lower_ess = measure_mixing(&x, true).ess;
  load_halves(s, draws, high, 0);
  const double upper_ess = measure_mixing(&x, true).ess;
  summary[ESS_TAIL] = or_nan(lower_ess, upper_ess, fmin(lower_ess, upper_ess));
  if (summary[SD] > 0) {
    load_halves(s, draws, median, summary[SD]);
    summary[MCSE_MEAN] = summary[SD] / sqrt(measure_mixing(&x, true).ess);
  }
}
