#include "spatial/held_out.h"

/* The posterior of a unit's value, without the observation `left_out` unless that is -1. */
typedef struct {
  const count_unit *unit;
  int left_out;
} unit_posterior;

typedef struct {
  double mode, sd, height;
} peak;

static double observed(const count_unit *unit, int i, double value) {
  return count_log_likelihood(unit->counts, i, unit->fixed[i] + value);
}

static double log_height(const unit_posterior *p, double value) {
  const double gap = value - p->unit->mean;
  double sum = -gap * gap * p->unit->precision / 2;
  for (int i = p->unit->first; i < p->unit->end; i++) {
    sum += i == p->left_out ? 0 : observed(p->unit, i, value);
  }
  return sum;
}

/* Newton's method. The log density is concave, so only a long step can go wrong. */
static peak find_peak(const unit_posterior *p, double value) {
  const count_unit *unit = p->unit;
  double precision = 1, curvature;
  for (int round = 0; round < 200; round++) {
    double slope = (p->unit->mean - value) * p->unit->precision;
    precision = p->unit->precision;
    for (int i = unit->first; i < unit->end; i++) {
      if (i != p->left_out) {
        slope += count_slope(unit->counts, i, unit->fixed[i] + value, &curvature);
        precision += curvature;
      }
    }
    value += fmax(fmin(slope / precision, 1), -1);
    if (slope * slope < 0.01 * precision && fabs(slope) < precision) {
      break;
    }
  }
  return (peak){value, 1 / sqrt(precision), log_height(p, value)};
}

/* Returns the log of the integral, by equal steps from the peak until the density is negligible.
 * Unless `inverses` is NULL, it also gets each observation's mean of its likelihood at the peak
 * over that at the unit's value. */
static double log_integral(const unit_posterior *p, peak top, double *inverses) {
  const int first = p->unit->first, end = p->unit->end;
  const double step = fmin(0.7 * top.sd, 0.6);
  double total = 0;
  for (int side = -1; side <= 1; side += 2) {
    double fall = 0;
    for (int node = side > 0; fall > -25 && node < 10000; node++) {
      const double value = top.mode + side * node * step;
      fall = log_height(p, value) - top.height;
      total += exp(fall);
      for (int i = first; inverses != NULL && i < end; i++) {
        inverses[i] += exp(fall + observed(p->unit, i, top.mode) - observed(p->unit, i, value));
      }
    }
  }
  for (int i = first; inverses != NULL && i < end; i++) {
    inverses[i] /= total;
  }
  return top.height + log(total * step);
}

void held_out_gains(const count_unit *unit, double value, double *gains) {
  const int first = unit->first, end = unit->end;
  const unit_posterior whole = {unit, -1};
  const peak top = find_peak(&whole, value);
  for (int i = first; i < end; i++) {
    gains[i] = 0;
  }
  const double log_whole = log_integral(&whole, top, end - first > 1 ? gains : NULL);
  for (int i = first; i < end; i++) {
    double curvature;
    const double slope = count_slope(unit->counts, i, unit->fixed[i] + top.mode, &curvature);
    if (end - first == 1) {
      gains[i] = log_whole + log(unit->precision) / 2 - LOG_ROOT_TWO_PI;
    } else if (curvature * top.sd * top.sd > 0.2 || fabs(slope) * top.sd > 1) {
      /* Without so weighty a count the posterior is another, and needs its own nodes. */
      const unit_posterior rest = {unit, i};
      gains[i] = log_whole - log_integral(&rest, find_peak(&rest, top.mode), NULL);
    } else {
      gains[i] = observed(unit, i, top.mode) - log(gains[i]);
    }
    gains[i] -= observed(unit, i, value);
  }
}
