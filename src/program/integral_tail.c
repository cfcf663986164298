#include "program/integral_tail.h"

#include <float.h>
#include <math.h>

/* The *order* is the number of series that an estimate can sum. It needs twice as many terms. A
 * long run of shells is grouped into few terms, which keeps series with a ratio near 1 apart. */
enum { HIGHEST_ORDER = 6, COLUMNS = 2 * HIGHEST_ORDER + 1, MOST_TERMS = 40 };

/* The fewest shells in a row that give an estimate, and two more to compare it with. */
enum { SHORTEST_RUN = 4 };

/* A higher order magnifies rounding, so it must be this much better to be chosen. */
static const double order_penalty = 2;

/* A power is smooth on a shell, so the rule's error there is far below this share. */
static const double roughness = 1e-6;

/* Under one law the ratios of the shells settle. A change of the ratio that grows by this factor,
 * and is this many times its noise, shows that another law is taking over. */
static const double new_law_growth = 1.3, new_law_noise = 200;

/* Ratios that agree to this share are steady, and then no rest is below this share of a shell. */
static const double steady_share = 0.01;

static bool is_rough(const shell_list *s, int k) {
  return !(s->errors[k] < roughness * fabs(s->values[k]));
}

static double ratio_at(const shell_list *s, int k) {
  return s->values[k] / s->values[k - 1];
}

static double change_at(const shell_list *s, int k) {
  return fabs(ratio_at(s, k) - ratio_at(s, k - 1));
}

bool shells_have_broken(const shell_list *s, double rest) {
  const int last = s->n - 1;
  return is_rough(s, last) || (last >= 2 && change_at(s, last) < steady_share &&
                               fabs(rest) < steady_share * fabs(s->values[last]));
}

static bool begins_new_law(const shell_list *s, int k) {
  double noise = 100 * DBL_EPSILON;
  for (int j = k - SHORTEST_RUN; j <= k; j++) {
    noise = fmax(noise, s->errors[j] / fabs(s->values[j]));
  }
  return change_at(s, k) > fmax(new_law_growth * change_at(s, k - 1), new_law_noise * noise);
}

/* Wynn's (1956) epsilon algorithm. Column 0 holds the partial sums of the terms, less their total.
 * Column 2m estimates the limit of those from row i to i + 2m. */
typedef struct {
  double at[COLUMNS][MOST_TERMS + 1];
} epsilon_table;

static void fill_table(epsilon_table *e, const double *terms, int n) {
  for (int i = n - 1; i >= 0; i--) {
    e->at[0][i] = e->at[0][i + 1] - terms[i];
  }
  for (int k = 1; k < COLUMNS; k++) {
    for (int i = 0; i + k <= n; i++) {
      e->at[k][i] = (k > 1 ? e->at[k - 2][i + 1] : 0) + 1 / (e->at[k - 1][i + 1] - e->at[k - 1][i]);
    }
  }
}

/* Goes back through the table. Writes the slopes of one estimate, less the last partial sum that it
 * uses, by its terms. */
static void differentiate(const epsilon_table *e, int column, int row, double *slopes) {
  double adjoints[COLUMNS][COLUMNS] = {{0}};
  adjoints[column][0] = 1;
  for (int k = column; k > 0; k--) {
    for (int i = 0; i + k <= column; i++) {
      const double gap = e->at[k - 1][row + i + 1] - e->at[k - 1][row + i];
      adjoints[k - 1][i] += adjoints[k][i] / gap / gap;
      adjoints[k - 1][i + 1] -= adjoints[k][i] / gap / gap;
      if (k > 1) {
        adjoints[k - 2][i + 1] += adjoints[k][i];
      }
    }
  }
  for (int i = 0; i < column; i++) {
    slopes[i] = (i > 0 ? slopes[i - 1] : 0) - adjoints[0][i];
  }
}

void tail_extrapolate(tail *t, const shell_list *s) {
  int end = s->n;
  for (int k = end - 1; k >= 0 && k >= end - SHORTEST_RUN; k--) {
    end = is_rough(s, k) ? k : end;
  }
  int first = end;
  while (first > 0 && !is_rough(s, first - 1) &&
         (first <= SHORTEST_RUN || !begins_new_law(s, first - 1))) {
    first--;
  }
  const int group = 1 + (end - first) / MOST_TERMS, n = (end - first) / group;
  first = end - n * group;
  double terms[MOST_TERMS] = {0};
  for (int k = first; k < end; k++) {
    terms[(k - first) / group] += s->values[k];
  }
  epsilon_table e = {{{0}}};
  fill_table(&e, terms, n);
  t->error = INFINITY;
  /* Errors that shrink as slowly as the terms add up to this multiple of the first. */
  const double persistence = n > 1 ? 1 / (1 - fabs(terms[n - 1] / terms[n - 2])) : 0;
  for (int column = 2; column < COLUMNS && persistence > 0; column += 2) {
    const double best_of_lower_orders = t->error / order_penalty;
    for (int row = 2; row + column <= n; row++) {
      const double *estimates = e.at[column] + row;
      const double error =
          persistence * (fabs(estimates[0] - estimates[-1]) + fabs(estimates[0] - estimates[-2]));
      double slopes[COLUMNS];
      if (error < t->error && error < best_of_lower_orders) {
        differentiate(&e, column, row, slopes);
        t->from = first + row * group;
        t->to = t->from + column * group;
        t->value = estimates[0] - e.at[0][row + column];
        t->error = error;
        for (int k = t->from; k < t->to; k++) {
          t->slopes[k] = slopes[(k - t->from) / group];
        }
      }
    }
  }
}
