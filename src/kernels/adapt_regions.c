#include "kernels/adapt_regions.h"

#include <float.h>

static const double largest_change = 0.1, largest_ratio = 1e6;

regions *regions_new(const spec *s, int d) {
  regions *a = spec_alloc(s, 1, sizeof(regions));
  a->d = d;
  a->centre = spec_reals(s, "centre", (size_t)d);
  a->radius = spec_real(s, "radius", 0, DBL_MAX);
  a->batch = spec_real(s, "batch", 1, DBL_MAX);
  spec_real(s, "ratio", DBL_MIN, DBL_MAX);
  spec_real(s, "batches", 0, DBL_MAX);
  spec_bind(s, "ratio", &a->ratio, 1);
  spec_bind(s, "batches", &a->batches, 1);
  spec_bind(s, "visits", a->visits, 2);
  spec_bind(s, "errors", a->errors, 2);
  return a;
}

bool regions_outer(const regions *a, const double *position) {
  double sum = 0;
  for (int i = 0; i < a->d; i++) {
    sum += (position[i] - a->centre[i]) * (position[i] - a->centre[i]);
  }
  return sum > a->radius * a->radius;
}

/* A move between regions is asymmetric: the reverse move must cover the same distance at the other
 * region's scale, so its steps are the forward steps times the ratio of the scales. */
double regions_correction(const regions *a, bool from_outer, const double *position,
                          const step_law *law, const double *steps, int n) {
  if (regions_outer(a, position) == from_outer) {
    return 0;
  }
  const double stretch = from_outer ? a->ratio : 1 / a->ratio, log_stretch = log(stretch);
  double sum = 0;
  for (int i = 0; i < n; i++) {
    if (steps[i] != 0) {
      sum +=
          log_stretch + step_log_density(law, stretch * steps[i]) - step_log_density(law, steps[i]);
    }
  }
  return sum;
}

void regions_update(regions *a, adaptive_scale *inner, const sampler *smp, bool from_outer,
                    double log_ratio) {
  a->visits[from_outer]++;
  a->errors[from_outer] += adaptive_scale_error(inner, smp, log_ratio);
  if (a->visits[0] + a->visits[1] < a->batch) {
    return;
  }
  const double size = fmin(largest_change, 1 / sqrt(++a->batches));
  double change[2];
  for (int region = 0; region < 2; region++) {
    /* An unvisited region's scale changes with the other's, so that it is about right when the
     * chain gets there. */
    change[region] = copysign(size, a->errors[a->visits[region] > 0 ? region : 1 - region]);
  }
  adaptive_scale_set(inner, inner->ell * exp(change[0]));
  a->ratio = fmin(fmax(a->ratio * exp(change[1] - change[0]), 1 / largest_ratio), largest_ratio);
  a->visits[0] = a->visits[1] = a->errors[0] = a->errors[1] = 0;
}
