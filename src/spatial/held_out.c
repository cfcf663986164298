#include "spatial/held_out.h"

/* The posterior of the field at one site, without the observation `left_out` unless that is -1. */
typedef struct {
  const spatial *t;
  site_prior prior;
  int left_out;
} site_posterior;

typedef struct {
  double mode, sd, height;
} peak;

static double observed(const spatial *t, int i, double value) {
  return count_log_likelihood(&t->counts, i, t->terms.fixed[i] + value);
}

static double log_height(const site_posterior *p, double value) {
  const double gap = value - p->prior.mean;
  double sum = -gap * gap * p->prior.precision / 2;
  for (int i = p->t->first[p->prior.site]; i < p->t->first[p->prior.site + 1]; i++) {
    sum += i == p->left_out ? 0 : observed(p->t, i, value);
  }
  return sum;
}

/* Newton's method. The log density is concave, so only a long step can go wrong. */
static peak find_peak(const site_posterior *p, double value) {
  const spatial *t = p->t;
  double precision = 1, curvature;
  for (int round = 0; round < 200; round++) {
    double slope = (p->prior.mean - value) * p->prior.precision;
    precision = p->prior.precision;
    for (int i = t->first[p->prior.site]; i < t->first[p->prior.site + 1]; i++) {
      if (i != p->left_out) {
        slope += count_slope(&t->counts, i, t->terms.fixed[i] + value, &curvature);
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
 * over that at the field's value. */
static double log_integral(const site_posterior *p, peak top, double *inverses) {
  const int first = p->t->first[p->prior.site], end = p->t->first[p->prior.site + 1];
  const double step = fmin(0.7 * top.sd, 0.6);
  double total = 0;
  for (int side = -1; side <= 1; side += 2) {
    double fall = 0;
    for (int node = side > 0; fall > -25 && node < 10000; node++) {
      const double value = top.mode + side * node * step;
      fall = log_height(p, value) - top.height;
      total += exp(fall);
      for (int i = first; inverses != NULL && i < end; i++) {
        inverses[i] += exp(fall + observed(p->t, i, top.mode) - observed(p->t, i, value));
      }
    }
  }
  for (int i = first; inverses != NULL && i < end; i++) {
    inverses[i] /= total;
  }
  return top.height + log(total * step);
}

void held_out_gains(const spatial *t, site_prior prior, double value, double *gains) {
  const int first = t->first[prior.site], end = t->first[prior.site + 1];
  const site_posterior whole = {t, prior, -1};
  const peak top = find_peak(&whole, value);
  for (int i = first; i < end; i++) {
    gains[i] = 0;
  }
  const double log_whole = log_integral(&whole, top, end - first > 1 ? gains : NULL);
  for (int i = first; i < end; i++) {
    double curvature;
    const double slope = count_slope(&t->counts, i, t->terms.fixed[i] + top.mode, &curvature);
    if (end - first == 1) {
      gains[i] = log_whole + log(prior.precision) / 2 - LOG_ROOT_TWO_PI;
    } else if (curvature * top.sd * top.sd > 0.2 || fabs(slope) * top.sd > 1) {
      /* Without so weighty a count the posterior is another, and needs its own nodes. */
      const site_posterior rest = {t, prior, i};
      gains[i] = log_whole - log_integral(&rest, find_peak(&rest, top.mode), NULL);
    } else {
      gains[i] = observed(t, i, top.mode) - log(gains[i]);
    }
    gains[i] -= observed(t, i, value);
  }
}
