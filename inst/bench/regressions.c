/* The limit for a regression's value and gradient: one fused loop, with four coefficients. Compile
 * it with -O3 -ffast-math -mavx2 -mfma, which brings in the C library's vector exp() and log(). */
#include <math.h>

#define FUSED_LOOP(name, TERM_AND_SLOPE)                                                           \
  void name(const int *calls, const int *rows, const double *x, const double *y, double *b) {      \
    const int n = *rows;                                                                           \
    for (int call = 0; call < *calls; call++) {                                                    \
      const double size = b[4];                                                                    \
      double total = 0, g0 = 0, g1 = 0, g2 = 0, g3 = 0, by_size = 0;                               \
      for (int i = 0; i < n; i++) {                                                                \
        const double eta =                                                                         \
            x[i] * b[0] + x[n + i] * b[1] + x[2 * n + i] * b[2] + x[3 * n + i] * b[3];             \
        const double mean = exp(eta);                                                              \
        double slope;                                                                              \
        TERM_AND_SLOPE;                                                                            \
        g0 += slope * x[i];                                                                        \
        g1 += slope * x[n + i];                                                                    \
        g2 += slope * x[2 * n + i];                                                                \
        g3 += slope * x[3 * n + i];                                                                \
      }                                                                                            \
      /* The next call depends on this one, so none can be left out. */                            \
      b[0] += 1e-18 * (total + g0 + g1 + g2 + g3 + by_size + size);                                \
    }                                                                                              \
  }

FUSED_LOOP(logistic, total += y[i] * eta - log(1 + mean); slope = y[i] - mean / (1 + mean))
FUSED_LOOP(poisson, total += y[i] * eta - mean; slope = y[i] - mean)
/* The terms in lgamma() are left out, since counts take few values. */
FUSED_LOOP(negative_binomial, const double log_sum = log(size + mean);
           const double share = (size + y[i]) / (size + mean);
           total += y[i] * eta - (size + y[i]) * log_sum; slope = y[i] - share * mean;
           by_size -= log_sum + share)
