/* One random stream per chain: xoshiro256++ (Blackman and Vigna 2021). Nothing is buffered, so the
 * four words are the whole state. */
#ifndef TMCMC_NUMERICS_RNG_H
#define TMCMC_NUMERICS_RNG_H

#include <math.h>
#include <stdint.h>

enum { RNG_WORDS = 4, WORD_BITS = 64, ZIGGURAT_LAYERS = 256 };

typedef struct {
  uint64_t word[RNG_WORDS];
} rng;

/* Layer i is edge[i] wide and spans the heights from height[i] to height[i + 1]. */
typedef struct {
  double edge[ZIGGURAT_LAYERS + 1];
  double height[ZIGGURAT_LAYERS + 1];
} ziggurat;

/* Filled once, when the library loads, and constant after that. */
extern ziggurat normal_ziggurat;
void rng_build_tables(void);

void rng_seed(rng *r, uint64_t seed);
/* Advances the stream by 2^128 words. */
void rng_jump(rng *r);
/* Returns an integer that is uniform on 0, ..., n - 1. */
int rng_below(rng *r, int n);
/* Returns i from 0 to n - 1 with probability weights[i] / total. The weights must sum to
 * `total`. */
int rng_choose(rng *r, const double *weights, int n, double total);
/* Returns 64 independent bits, each set with probability p < 1. */
uint64_t rng_bernoulli_bits(rng *r, double p);
double rng_chi_squared(rng *r, double df);
double rng_normal_outside_core(rng *r, int layer, double x);
void rng_normals(rng *r, double *out, int n);

static inline int words_for_bits(int n) {
  return (n - 1) / WORD_BITS + 1;
}

static inline uint64_t rotate_left(uint64_t x, int by) {
  return (x << by) | (x >> (WORD_BITS - by));
}

static inline uint64_t rng_word(rng *r) {
  const uint64_t a = r->word[0], b = r->word[1], c = r->word[2] ^ a, d = r->word[3];
  r->word[0] = a ^ b ^ d;
  r->word[1] = b ^ c;
  r->word[2] = c ^ (b << 17);
  r->word[3] = rotate_left(b ^ d, 45);
  return rotate_left(a + d, 23) + a;
}

/* Returns a uniform number that is never exactly 0 or 1. */
static inline double rng_uniform(rng *r) {
  return (double)(int64_t)((rng_word(r) >> 11) | 1) * 0x1p-53;
}

/* Turns a random word into a ziggurat layer (its low byte) and a signed point across that layer
 * (its top 53 bits). The integer is made odd so that x and -x are exactly equally likely, which a
 * symmetric proposal relies on. */
static inline double ziggurat_point(uint64_t word, int *layer) {
  *layer = (int)(word % ZIGGURAT_LAYERS);
  return (double)(((int64_t)word >> 11) | 1) * 0x1p-52 * normal_ziggurat.edge[*layer];
}

static inline double rng_normal(rng *r) {
  int layer;
  const double x = ziggurat_point(rng_word(r), &layer);
  return fabs(x) < normal_ziggurat.edge[layer + 1] ? x : rng_normal_outside_core(r, layer, x);
}

#endif
