/* Entry points that let R seed the chains' random streams and draw from them. */
#include <string.h>

#include "bridge/ffi.h"
#include "numerics/rng.h"

/* Returns `chains` with each element's `rng` seeded. A stream depends only on the seed and the
 * chain's number. */
SEXP ffi_rng_streams(SEXP request) {
  SEXP owner = PROTECT(arena_new_owner());
  const spec *s = spec_open(arena_of(owner), request);
  const spec *chains = spec_child(s, "chains");
  rng next;
  rng_seed(&next, (uint64_t)(int64_t)spec_real(s, "seed", -0x1p53, 0x1p53));
  for (int i = 0; i < spec_length(chains); i++) {
    rng *stream = spec_alloc(s, 1, sizeof(rng));
    spec_bind_words(spec_item(chains, i), "rng", stream->word, RNG_WORDS);
    *stream = next;
    rng_jump(&next);
  }
  SEXP result = spec_snapshot(chains);
  UNPROTECT(1);
  return result;
}

static void draw_bits(rng *r, double *out, int n) {
  uint64_t word = 0;
  for (int i = 0; i < n; i++, word >>= 1) {
    if (i % WORD_BITS == 0) {
      word = rng_word(r);
    }
    out[i] = (double)(word & 1);
  }
}

/* Fills `values` from the stream `rng`, and returns both. Tests replay chains with it. */
SEXP ffi_rng_draw(SEXP request) {
  SEXP owner = PROTECT(arena_new_owner());
  const spec *s = spec_open(arena_of(owner), request);
  const char *kind = spec_string(s, "kind");
  const int n = Rf_length(spec_field(s, "values", REALSXP));
  double *values = spec_alloc(s, (size_t)n, sizeof(double));
  rng r;
  spec_bind(s, "values", values, (size_t)n);
  spec_bind_words(s, "rng", r.word, RNG_WORDS);
  if (strcmp(kind, "normal") == 0) {
    rng_normals(&r, values, n);
  } else if (strcmp(kind, "bit") == 0) {
    draw_bits(&r, values, n);
  } else {
    for (int i = 0; i < n; i++) {
      values[i] = rng_uniform(&r);
    }
  }
  SEXP result = spec_snapshot(s);
  UNPROTECT(1);
  return result;
}
