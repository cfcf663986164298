#include "kernels/walk.h"

#include <float.h>
#include <string.h>

void walk_init(walk *k, const spec *s, int d) {
  k->n = d;
  if (spec_has(s, "index")) {
    k->index = spec_index(s, "index", d, &k->n);
  }
  const size_t n = (size_t)k->n;
  k->inverse_root_n = 1 / sqrt(k->n);
  k->fraction = spec_real(s, "fraction", DBL_TRUE_MIN, 1);
  adaptive_scale_init(&k->scale, spec_child(s, "scale"));
  k->direction = spec_alloc(s, n, sizeof(double));
  if (k->fraction < 1) {
    k->chosen = spec_alloc(s, n, sizeof(int));
  }
  if (spec_has(s, "factor")) {
    k->factor = spec_panels(s, "factor", k->n);
    k->shaped = spec_alloc(s, padded_rows(k->n), sizeof(double));
  } else if (spec_has(s, "spread")) {
    k->spread = running_spread_new(s, k->n);
    k->sd = k->spread->sd;
  } else if (spec_has(s, "sd")) {
    k->sd = spec_reals(s, "sd", n);
  }
  if (spec_has(s, "regions")) {
    k->regions = regions_new(spec_child(s, "regions"), d);
  }
}

void walk_tune(void *self, const sampler *smp, const move *proposal, double log_ratio) {
  walk *k = self;
  if (k->regions != NULL) {
    regions_update(k->regions, &k->scale, smp, proposal->outer, log_ratio);
  } else {
    adaptive_scale_update(&k->scale, smp, log_ratio);
  }
  if (k->spread != NULL) {
    running_spread_update(k->spread, smp->current.position, k->index);
  }
}

int walk_choose(walk *k, rng *r) {
  int count = 0;
  for (int start = 0; start < k->n; start += WORD_BITS) {
    uint64_t bits = rng_bernoulli_bits(r, k->fraction);
    if (k->n - start < WORD_BITS) {
      bits &= (UINT64_C(1) << (k->n - start)) - 1;
    }
    for (; bits != 0; bits &= bits - 1) {
      k->chosen[count++] = start + __builtin_ctzll(bits);
    }
  }
  memset(k->direction, 0, (size_t)k->n * sizeof(double));
  return count;
}

void walk_shift(const walk *k, sampler *smp, double length, const double *shift) {
  const double *x = smp->current.position;
  double *y = smp->proposed.position;
  if (k->index == NULL) {
    smp->model.ops->add_scaled(y, x, length, k->sd, shift, k->n);
    return;
  }
  memcpy(y, x, (size_t)smp->model.d * sizeof(double));
  for (int i = 0; i < k->n; i++) {
    y[k->index[i]] += (k->sd != NULL ? length * k->sd[i] : length) * shift[i];
  }
}

void walk_propose(const walk *k, sampler *smp, double length) {
  if (k->factor.values != NULL) {
    panels_times(smp->model.ops, k->shaped, &k->factor, k->direction);
  }
  walk_shift(k, smp, length, k->factor.values != NULL ? k->shaped : k->direction);
}
