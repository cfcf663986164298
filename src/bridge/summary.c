/* Summarises a fit's variables, on threads. */
#include <limits.h>
#include <math.h>

#include "bridge/ffi.h"
#include "core/threads.h"
#include "numerics/diagnostics.h"

/* About a twentieth of a second's draws, after which R looks for Ctrl-C. */
enum { DRAWS_IN_BATCH = 2000000, MOST_THREADS = 64 };

typedef struct {
  const double *draws;
  size_t stored_rows, size; /* the latter of a summary */
  const int *variables, *rows;
  summariser summarisers[MOST_THREADS];
  double *copies[MOST_THREADS], *summaries;
  int next, end, next_thread; /* the first and the last are taken atomically */
} batch;

/* Returns false if a draw is not finite. */
static bool copy_variable(const batch *b, const summariser *s, int variable, double *to) {
  bool is_finite = true;
  for (size_t chain = 0; chain < (size_t)s->chains; chain++, to += s->rows) {
    const double *from = b->draws + ((size_t)variable * (size_t)s->chains + chain) * b->stored_rows;
    for (int at = 0; at < s->rows; at++) {
      to[at] = from[b->rows[at]];
    }
    is_finite = is_finite && s->ops->all_finite(to, s->rows);
  }
  return is_finite;
}

static void *run_batch(void *argument) {
  batch *b = argument;
  const int thread = __atomic_fetch_add(&b->next_thread, 1, __ATOMIC_RELAXED);
  for (;;) {
    const int j = __atomic_fetch_add(&b->next, 1, __ATOMIC_RELAXED);
    if (j >= b->end) {
      return NULL;
    }
    if (copy_variable(b, b->summarisers + thread, b->variables[j], b->copies[thread])) {
      summarise_draws(b->summarisers + thread, b->copies[thread],
                      b->summaries + (size_t)j * b->size);
    }
  }
}

static SEXP summarise_all(const spec *s) {
  const int rows = spec_int(s, "stored_rows", 1, INT_MAX),
            stored = spec_int(s, "stored", 1, INT_MAX);
  summariser settings = {.ops = spec_simd(s), .chains = spec_int(s, "chains", 1, INT_MAX / 2)};
  int n;
  batch *b = spec_alloc(s, 1, sizeof(batch));
  b->draws = spec_reals(s, "draws", (size_t)rows * (size_t)settings.chains * (size_t)stored);
  b->stored_rows = (size_t)rows;
  b->variables = spec_index(s, "variables", stored, &n);
  b->rows = spec_index(s, "rows", rows, &settings.rows);
  settings.scores = spec_reals(s, "scores", 2 * split_draws(settings.rows, settings.chains) - 1);
  settings.probabilities = spec_real_vector(s, "probabilities", &settings.n_probabilities);
  for (int k = 0; k < settings.n_probabilities; k++) {
    if (!(settings.probabilities[k] >= 0 && settings.probabilities[k] <= 1)) {
      spec_refuse("probabilities");
    }
  }
  const int threads = spec_int(s, "threads", 1, MOST_THREADS);
  const size_t draws = (size_t)settings.rows * (size_t)settings.chains;
  for (int thread = 0; thread < threads; thread++) {
    b->summarisers[thread] = summariser_new(spec_arena(s), settings);
    b->copies[thread] = spec_alloc(s, draws, sizeof(double));
  }
  b->size = FIRST_QUANTILE + (size_t)settings.n_probabilities;
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, (int)b->size, n));
  b->summaries = REAL(result);
  for (R_xlen_t at = 0; at < XLENGTH(result); at++) {
    b->summaries[at] = NAN;
  }
  while (b->end < n) {
    b->next = b->end;
    b->next_thread = 0;
    b->end += (int)fmin(n - b->end, threads + DRAWS_IN_BATCH / (double)draws);
    run_on_threads(run_batch, b, threads);
    R_CheckUserInterrupt();
  }
  UNPROTECT(1);
  return result;
}

/* Returns a column for each variable, in the order of diagnostics.h. It is all NaN for a variable
 * with a draw that is not finite. */
SEXP ffi_summarise(SEXP request) {
  return with_temporary_spec(request, summarise_all);
}
