#include "core/integrate_out.h"

#include <math.h>

/* The search for a peak may change its step this often, which covers a factor of 1e18. */
enum { MOST_SEARCH_STEPS = 60 };

/* A kink or a wall needs a finer grid, whose step is halved at most this often. */
enum { MOST_HALVINGS = 7 };

/* An integer's sum takes at most this many values on each side, and no gap in a range of the second
 * size can end it early. */
enum { MOST_VALUES = 100000, FEW_VALUES = 100 };

/* Node t is at sinh(t) times twice the peak's width. The first step puts the inner nodes one width
 * apart. The grid reaches at least 7 widths, and at most 1e13, where even a Cauchy tail is spent.
 */
static const double first_step = 0.5, least_reach = 2, most_reach = 30;

/* A tail ends at a term that is smaller than the sum by this much, on the log scale. */
static const double negligible_fall = 12;

/* The logs of the sums on two grids must agree to this. For a smooth target, the finer one's error
 * is then about its square. */
static const double agreement = 0.01;

typedef struct {
  const target *target;
  double *x;
  integrated_element *over; /* the first is this line's, and the others are integrated within it */
  int n;
} line;

static double log_add(double a, double b) {
  return a == -INFINITY ? b : fmax(a, b) + log1p(exp(-fabs(a - b)));
}

static double value_at(const line *l, double value) {
  l->x[l->over->element] = value;
  return log_integral(l->target, l->x, l->over + 1, l->n - 1);
}

/* A bounded real is integrated on its log or logit scale. */
static double unbounded(const integrated_element *e, double value) {
  const bool has_lower = isfinite(e->lower), has_upper = isfinite(e->upper);
  return !has_lower && !has_upper
             ? value
             : (has_lower ? log(value - e->lower) : 0) - (has_upper ? log(e->upper - value) : 0);
}

static double density_at(const line *l, double z) {
  const double lower = l->over->lower, upper = l->over->upper;
  double value = z, log_jacobian = 0;
  if (isfinite(lower) && isfinite(upper)) {
    const double gap = (upper - lower) / (1 + exp(fabs(z)));
    value = z < 0 ? lower + gap : upper - gap;
    log_jacobian = log(gap) - log1p(exp(-fabs(z)));
  } else if (isfinite(lower) || isfinite(upper)) {
    log_jacobian = isfinite(lower) ? z : -z;
    value = isfinite(lower) ? lower + exp(z) : upper - exp(-z);
  }
  return value > lower && value < upper ? value_at(l, value) + log_jacobian : -INFINITY;
}

/* Moves to within about a width of the peak, notes that width, and returns the density there. */
static double find_peak(const line *l, double *z) {
  double here = density_at(l, *z), step = l->over->width > 0 ? l->over->width : 1;
  for (int k = 0; k < MOST_SEARCH_STEPS; k++) {
    const double ahead = density_at(l, *z + step), behind = density_at(l, *z - step);
    const double best = fmax(ahead, behind), fall = 2 * here - ahead - behind;
    if (best > here + 1 || (here == -INFINITY && best > here)) {
      *z += ahead == best ? step : -step;
      here = best;
      step *= 1.5;
    } else if (fall < 1. / 4 || here == -INFINITY) {
      step *= 2;
    } else if (!(fall < 4)) {
      step /= 2;
    } else {
      step /= sqrt(fall);
      break;
    }
  }
  l->over->width = step;
  return here;
}

static double node(const line *l, double centre, double t) {
  const double width = 2 * l->over->width, growth = exp(t);
  return density_at(l, centre + width * (growth - 1 / growth) / 2) +
         log(width * (growth + 1 / growth) / 2);
}

static double integrate_real(const line *l, double start) {
  double centre = unbounded(l->over, start);
  if (!isfinite(centre)) {
    return NAN;
  }
  const double peak = find_peak(l, &centre);
  if (!isfinite(peak)) {
    return peak;
  }
  /* These add up all nodes, and every other one. */
  double sum = peak + log(2 * l->over->width), coarse = sum;
  int ends[2] = {0, 0};
  for (int side = 0; side < 2; side++) {
    double term = sum;
    while (ends[side] * first_step < least_reach || term > sum - negligible_fall) {
      if (++ends[side] * first_step > most_reach) {
        return NAN;
      }
      term = node(l, centre, (side ? first_step : -first_step) * ends[side]);
      sum = log_add(sum, term);
      coarse = ends[side] % 2 == 0 ? log_add(coarse, term) : coarse;
    }
  }
  l->over->peak = centre;
  l->over->from = centre - 2 * l->over->width * sinh(ends[0] * first_step);
  l->over->to = centre + 2 * l->over->width * sinh(ends[1] * first_step);
  double step = first_step;
  for (int halvings = 0; fabs(sum - coarse - log(2)) > agreement; halvings++) {
    if (halvings == MOST_HALVINGS) {
      return NAN;
    }
    coarse = sum;
    for (int k = -(ends[0] << halvings); k < ends[1] << halvings; k++) {
      sum = log_add(sum, node(l, centre, (k + 0.5) * step));
    }
    step /= 2;
  }
  return sum + log(step);
}

static double sum_integer(const line *l, double start) {
  const integrated_element *e = l->over;
  const bool has_few = e->upper - e->lower < FEW_VALUES;
  double sum = value_at(l, start);
  for (int way = -1; way <= 1; way += 2) {
    double term = sum;
    for (int k = 1; start + way * k >= e->lower && start + way * k <= e->upper &&
                    (has_few || term > sum - negligible_fall - log(k));
         k++) {
      if (k > MOST_VALUES) {
        return NAN;
      }
      term = value_at(l, start + way * k);
      sum = log_add(sum, term);
    }
  }
  return sum;
}

double log_integral(const target *t, double *x, integrated_element *over, int n) {
  if (n == 0) {
    /* A chain rejects a NaN, so it has no mass. */
    const double value = target_evaluate(t, x);
    return isnan(value) ? -INFINITY : value < INFINITY ? value : NAN;
  }
  const line l = {t, x, over, n};
  const double start = x[over->element];
  const double result = over->is_integer ? sum_integer(&l, start) : integrate_real(&l, start);
  x[over->element] = start;
  return result;
}
