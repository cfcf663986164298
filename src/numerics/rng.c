#include "numerics/rng.h"

/* SplitMix64 (Steele, Lea and Flood 2014) spreads neighbouring seeds over the state space. */
void rng_seed(rng *r, uint64_t seed) {
  for (int i = 0; i < RNG_WORDS; i++) {
    seed += UINT64_C(0x9e3779b97f4a7c15);
    uint64_t mixed = (seed ^ (seed >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    mixed = (mixed ^ (mixed >> 27)) * UINT64_C(0x94d049bb133111eb);
    r->word[i] = mixed ^ (mixed >> 31);
  }
}

void rng_jump(rng *r) {
  static const uint64_t polynomial[RNG_WORDS] = {
      UINT64_C(0x180ec6d33cfd0aba), UINT64_C(0xd5a61266f0c9392c), UINT64_C(0xa9582618e03fc9aa),
      UINT64_C(0x39abdc4529b1661c)};
  rng sum = {{0}};
  for (int power = 0; power < RNG_WORDS * WORD_BITS; power++) {
    const uint64_t present = -((polynomial[power / WORD_BITS] >> (power % WORD_BITS)) & 1);
    for (int i = 0; i < RNG_WORDS; i++) {
      sum.word[i] ^= r->word[i] & present;
    }
    rng_word(r);
  }
  *r = sum;
}

/* The modulo bias is below n / 2^64. */
int rng_below(rng *r, int n) {
  return (int)(rng_word(r) % (uint64_t)n);
}

/* Compares 64 uniform numbers with p, one binary digit at a time. Each random word decides half of
 * the remaining comparisons, so about eight words are enough. */
uint64_t rng_bernoulli_bits(rng *r, double p) {
  uint64_t below = 0;
  uint64_t open = UINT64_MAX;
  while (open != 0 && p > 0) {
    const uint64_t digits = rng_word(r);
    p *= 2;
    if (p >= 1) {
      p -= 1;
      below |= open & ~digits;
      open &= digits;
    } else {
      open &= ~digits;
    }
  }
  return below;
}

/* Returns twice a gamma variate, drawn by the method of Marsaglia and Tsang (2000). */
double rng_chi_squared(rng *r, double df) {
  if (df < 2) {
    const double larger = rng_chi_squared(r, df + 2);
    return larger * pow(rng_uniform(r), 2 / df);
  }
  const double base = df / 2 - 1.0 / 3, spread = 1 / sqrt(9 * base);
  for (;;) {
    const double z = rng_normal(r), root = 1 + spread * z, cube = root * root * root;
    const double u = rng_uniform(r), square = z * z;
    if (root > 0 &&
        (u < 1 - 0.0331 * square * square || log(u) < square / 2 + base * (1 - cube + log(cube)))) {
      return 2 * base * cube;
    }
  }
}

int rng_choose(rng *r, const double *weights, int n, double total) {
  int i = 0;
  for (double u = rng_uniform(r) * total; i < n - 1 && u >= weights[i]; i++) {
    u -= weights[i];
  }
  return i;
}
