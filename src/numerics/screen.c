#include "numerics/screen.h"

#include <math.h>
#include <stddef.h>

/* The bins end at quantiles of this many draws. With this many batches, an ESS is within 20%. */
enum { SAMPLE_SIZE = 61, CUTS = 5, BINS = CUTS + 1, BATCHES = 64 };
static const int cut_places[CUTS] = {3, 15, 30, 45, 57};

/* What each bin counts for in the series that R-hat and the ESS are made of. The draws themselves
 * are one more series, for a variable that is nearly always the same. */
enum { BULK, FOLDED, LOW_TAIL, HIGH_TAIL, RAW, SERIES };
static const double scores[RAW][BINS] = {{-2.1, -1.1, -0.3, 0.3, 1.1, 2.1},
                                         {1.8, 0.6, -0.8, -0.8, 0.6, 1.8},
                                         {1, 0, 0, 0, 0, 0},
                                         {0, 0, 0, 0, 0, 1}};

/* Sums over the draws, and sums of the squared means of the batches and of the half chains. */
typedef struct {
  double sum, squares, batch_squares, half_squares;
} moments;

static void find_cuts(double cuts[CUTS], const double *draws, size_t n) {
  double sorted[SAMPLE_SIZE];
  for (int i = 0; i < SAMPLE_SIZE; i++) {
    const double x = draws[(n - 1) * (size_t)i / (SAMPLE_SIZE - 1)];
    int at = i;
    for (; at > 0 && sorted[at - 1] > x; at--) {
      sorted[at] = sorted[at - 1];
    }
    sorted[at] = x;
  }
  for (int j = 0; j < CUTS; j++) {
    cuts[j] = sorted[cut_places[j]];
  }
}

static void add_batch(moments *m, const double *x, int n, const double cuts[CUTS]) {
  int counts[BINS] = {0};
  double sums[SERIES] = {0}, raw_squares = 0;
  for (int i = 0; i < n; i++) {
    const double gap = x[i] - cuts[CUTS / 2];
    counts[(x[i] > cuts[0]) + (x[i] > cuts[1]) + (gap > 0) + (x[i] > cuts[3]) + (x[i] > cuts[4])]++;
    sums[RAW] += gap;
    raw_squares += gap * gap;
  }
  m[RAW].squares += raw_squares;
  for (int s = 0; s < SERIES; s++) {
    for (int bin = 0; s != RAW && bin < BINS; bin++) {
      sums[s] += counts[bin] * scores[s][bin];
      m[s].squares += counts[bin] * scores[s][bin] * scores[s][bin];
    }
    m[s].sum += sums[s];
    m[s].batch_squares += (sums[s] / n) * (sums[s] / n);
  }
}

static void add_half(moments *m, const double *x, int batches, int length,
                     const double cuts[CUTS]) {
  double before[SERIES];
  for (int s = 0; s < SERIES; s++) {
    before[s] = m[s].sum;
  }
  for (int b = 0; b < batches; b++) {
    add_batch(m, x + (size_t)b * (size_t)length, length, cuts);
  }
  for (int s = 0; s < SERIES; s++) {
    const double mean = (m[s].sum - before[s]) / batches / length;
    m[s].half_squares += mean * mean;
  }
}

screening screen_draws(const double *draws, int rows, int chains) {
  screening worst = {NAN, NAN};
  const int half = rows / 2, wanted = chains < BATCHES / 2 ? BATCHES / 2 / chains : 1;
  if (half < 2) {
    return worst;
  }
  const int length = half < wanted ? 1 : half / wanted, batches = half / length;
  double cuts[CUTS];
  find_cuts(cuts, draws, (size_t)rows * (size_t)chains);
  moments m[SERIES] = {{0}};
  for (size_t chain = 0; chain < (size_t)chains; chain++) {
    const double *x = draws + chain * (size_t)rows;
    add_half(m, x, batches, length, cuts);
    add_half(m, x + (rows - batches * length), batches, length, cuts);
  }
  const double halves = 2.0 * chains, each = (double)batches * length, n = halves * each;
  for (int s = 0; s < SERIES && isfinite(m[RAW].sum); s++) {
    const double mean = m[s].sum / n, total = m[s].squares / n - mean * mean;
    /* A constant series has a variance of rounding error. */
    if (!(total > 1e-10 * mean * mean) || (s == RAW && !isnan(worst.ess))) {
      continue;
    }
    const double between = m[s].half_squares / halves - mean * mean;
    const double within = fmax(total - between, 0) * each / (each - 1);
    if (s != LOW_TAIL && s != HIGH_TAIL) {
      worst.rhat = fmax(worst.rhat, sqrt(1 - 1 / each + between * halves / (halves - 1) / within));
    }
    if (s != FOLDED) {
      const double of_batches = m[s].batch_squares / (halves * batches) - mean * mean;
      worst.ess = fmin(worst.ess, (halves * batches - 1) * total / fmax(of_batches, 0));
    }
  }
  return worst;
}
