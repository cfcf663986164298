#include "core/morph.h"

#include <float.h>
#include <math.h>

static const double euler = 2.718281828459045235;

const morph *morph_new(const spec *parent, int d) {
  if (!spec_has(parent, "morph")) {
    return NULL;
  }
  const spec *s = spec_child(parent, "morph");
  morph *m = spec_alloc(s, 1, sizeof(morph));
  *m = (morph){.d = d,
               .centre = spec_reals(s, "centre", (size_t)d),
               .scale = spec_reals(s, "scale", (size_t)d),
               .r = spec_real(s, "r", 0, INFINITY),
               .p = spec_real(s, "p", 2, DBL_MAX),
               .b = spec_real(s, "b", 0, DBL_MAX)};
  return m;
}

static double stretched_radius(const morph *m, double radius, double *slope) {
  *slope = 1;
  if (radius > m->r) {
    const double power = pow(radius - m->r, m->p - 1);
    *slope += m->p * power;
    radius += power * (radius - m->r);
  }
  const double t = m->b * radius;
  if (m->b == 0) {
    return radius;
  }
  if (t > 1) {
    const double growth = exp(t);
    *slope *= m->b * growth;
    return growth - euler / 3;
  }
  /* Near zero, use the odd cubic that matches the exponential's value and first two derivatives at
   * t = 1. */
  *slope *= m->b * euler * (t * t + 1) / 2;
  return euler * t * (t * t + 3) / 6;
}

double morph_stretch(const morph *m, const double *position, double *out) {
  double squares = 0, slope;
  for (int i = 0; i < m->d; i++) {
    squares += position[i] * position[i];
  }
  const double radius = sqrt(squares), stretched = stretched_radius(m, radius, &slope);
  const double ratio = radius > 0 ? stretched / radius : slope;
  for (int i = 0; i < m->d; i++) {
    out[i] = m->centre[i] + m->scale[i] * ratio * position[i];
  }
  /* Reject a radius of 1e150 or more: not far beyond it, squaring the point would overflow in any
   * target. */
  return stretched < 1e150 ? log(slope) + (m->d - 1) * log(ratio) : -INFINITY;
}

void morph_pull_back(const morph *m, const double *position, double *gradient) {
  double squares = 0, outward = 0, slope, slope_ahead, slope_behind;
  for (int i = 0; i < m->d; i++) {
    gradient[i] *= m->scale[i];
    squares += position[i] * position[i];
    outward += gradient[i] * position[i];
  }
  const double radius = sqrt(squares), stretched = stretched_radius(m, radius, &slope);
  const double ratio = radius > 0 ? stretched / radius : slope, h = 1e-6 * radius;
  stretched_radius(m, radius + h, &slope_ahead);
  stretched_radius(m, radius - h, &slope_behind);
  const double radial = (slope - ratio) / radius * (outward + (m->d - 1) / ratio) +
                        log(slope_ahead / slope_behind) / (2 * h);
  for (int i = 0; i < m->d; i++) {
    gradient[i] = ratio * gradient[i] + (radius > 0 ? radial * position[i] / radius : 0);
  }
}

/* Inverts stretched_radius() by Newton's method. The map is convex, so the iterates decrease to the
 * root from any start above it. */
static double shrunk_radius(const morph *m, double stretched) {
  double radius = m->b > 0 ? fmin(2 * stretched / euler, fmax(log(stretched + euler / 3), 1)) / m->b
                           : stretched;
  radius = fmin(radius, m->r + pow(radius, 1 / m->p));
  for (int i = 0; i < 1000; i++) {
    double slope;
    const double excess = stretched_radius(m, radius, &slope) - stretched;
    if (!(radius - excess / slope < radius)) {
      break;
    }
    radius -= excess / slope;
  }
  return radius;
}

void morph_shrink(const morph *m, double *in_place) {
  double squares = 0;
  for (int i = 0; i < m->d; i++) {
    in_place[i] = (in_place[i] - m->centre[i]) / m->scale[i];
    squares += in_place[i] * in_place[i];
  }
  const double stretched = sqrt(squares);
  const double ratio = stretched > 0 ? shrunk_radius(m, stretched) / stretched : 0;
  for (int i = 0; i < m->d; i++) {
    in_place[i] *= ratio;
  }
}
