/* Normal variates by the ziggurat method (Marsaglia and Tsang 2000). */
#include "numerics/rng.h"

/* Where the tail begins. Only with this value do 256 layers of equal area end exactly at the
 * peak. */
static const double tail_start = 3.6541528853610088;

ziggurat normal_ziggurat;

static double bell(double x) {
  return exp(-0.5 * x * x);
}

void rng_build_tables(void) {
  ziggurat *z = &normal_ziggurat;
  const double tail_area = sqrt(acos(0.0)) * erfc(tail_start / sqrt(2.0));
  const double area = tail_start * bell(tail_start) + tail_area;
  z->edge[0] = area / bell(tail_start);
  z->edge[1] = tail_start;
  z->height[1] = bell(tail_start);
  for (int i = 2; i < ZIGGURAT_LAYERS; i++) {
    z->height[i] = z->height[i - 1] + area / z->edge[i - 1];
    z->edge[i] = sqrt(-2 * log(z->height[i]));
  }
  z->height[ZIGGURAT_LAYERS] = 1;
}

static double draw_tail(rng *r) {
  for (;;) {
    const double excess = -log(rng_uniform(r)) / tail_start;
    if (-2 * log(rng_uniform(r)) > excess * excess) {
      return tail_start + excess;
    }
  }
}

double rng_normal_outside_core(rng *r, int layer, double x) {
  if (layer == 0) {
    return copysign(draw_tail(r), x);
  }
  const double *height = normal_ziggurat.height + layer;
  return height[0] + rng_uniform(r) * (height[1] - height[0]) < bell(x) ? x : rng_normal(r);
}

/* Gives the same values as n calls of rng_normal(), but keeps the generator in registers. */
void rng_normals(rng *r, double *out, int n) {
  rng local = *r;
  for (int i = 0; i < n; i++) {
    int layer;
    double x = ziggurat_point(rng_word(&local), &layer);
    if (__builtin_expect(fabs(x) >= normal_ziggurat.edge[layer + 1], 0)) {
      *r = local;
      x = rng_normal_outside_core(r, layer, x);
      local = *r;
    }
    out[i] = x;
  }
  *r = local;
}
