#include "core/constraint.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "numerics/special.h"

/* Breaks a stick: coordinate i is the log odds of element i against all later ones, shifted so that
 * zeros give equal elements. Each is a product, so even the last keeps its digits when tiny. */
static double simplex_constrain(const constraint *c, double *x) {
  double rest = 1, log_jacobian = 0;
  for (int i = 0; i < c->k - 1; i++) {
    const double odds = exp(x[i]) / (c->k - 1 - i);
    rest /= 1 + odds;
    x[i] = rest * odds;
  }
  x[c->k - 1] = rest;
  for (int i = 0; i < c->k; i++) {
    log_jacobian += log(x[i]);
  }
  return log_jacobian > -INFINITY ? log_jacobian : -INFINITY;
}

static int count_rows(const constraint *c) {
  return c->length / c->k;
}

/* No element of a simplex underflows while its coordinates' sizes add up to less. */
static const double safe_total_size = 600;

/* The same for one of the constraint's rows. If an element may underflow, this breaks the stick on
 * the log scale, and holds such elements. */
static double row_constrain(const constraint *c, double *x, int row) {
  double total_size = 0;
  for (int i = 0; i < c->k - 1; i++) {
    total_size += fabs(x[i]);
  }
  if (total_size < safe_total_size) {
    return simplex_constrain(c, x);
  }
  const double log_last = log(DBL_MIN);
  double log_rest = 0, log_jacobian = 0;
  for (int i = 0; i < c->k; i++) {
    const double log_odds = i < c->k - 1 ? x[i] - log(c->k - 1 - i) : INFINITY;
    const double log_element = log_rest - log1p_exp(-log_odds);
    log_rest -= log1p_exp(log_odds);
    x[i] = log_element < log_last ? DBL_MIN : exp(log_element);
    if (log_element < log_last) {
      note_held(c->held,
                (held_element){c->first + row + i * count_rows(c), 0, log_last - log_element});
    }
    log_jacobian += log(x[i]);
  }
  return log_jacobian > -INFINITY ? log_jacobian : -INFINITY;
}

static void simplex_unconstrain(const constraint *c, double *x) {
  double rest = x[c->k - 1];
  for (int i = c->k - 2; i >= 0; i--) {
    const double element = x[i];
    x[i] = log(element) - log(rest) + log(c->k - 1 - i);
    rest += element;
  }
}

static void simplex_pull_back(const constraint *c, const double *x, double *g) {
  double rest = x[c->k - 1], later = g[c->k - 1] * rest + 1;
  for (int i = c->k - 2; i >= 0; i--) {
    /* The derivative by the log of this element. */
    const double own = g[i] * x[i] + 1;
    g[i] = (own * rest - later * x[i]) / (rest + x[i]);
    rest += x[i];
    later += own;
  }
}

static double *read_row(const constraint *c, double *row, const double *matrix, int i) {
  for (int j = 0; j < c->k; j++) {
    row[j] = matrix[i + j * count_rows(c)];
  }
  return row;
}

static void write_row(const constraint *c, double *matrix, int i, const double *row) {
  for (int j = 0; j < c->k; j++) {
    matrix[i + j * count_rows(c)] = row[j];
  }
}

static double simplexes_constrain(const constraint *c, double *x) {
  double log_jacobian = 0;
  for (int i = 0; i < count_rows(c); i++) {
    log_jacobian += row_constrain(c, read_row(c, c->factor, x, i), i);
    write_row(c, x, i, c->factor);
  }
  return log_jacobian;
}

static void simplexes_unconstrain(const constraint *c, double *x) {
  for (int i = 0; i < count_rows(c); i++) {
    simplex_unconstrain(c, read_row(c, c->factor, x, i));
    write_row(c, x, i, c->factor);
  }
}

static void simplexes_pull_back(const constraint *c, const double *x, double *g) {
  for (int i = 0; i < count_rows(c); i++) {
    simplex_pull_back(c, read_row(c, c->factor + c->k, x, i), read_row(c, c->factor, g, i));
    write_row(c, g, i, c->factor);
  }
}

/* The coordinates are the first element, and the logs of the gaps. */
static double gaps_constrain(const constraint *c, double *x) {
  double log_jacobian = 0;
  bool rises = true;
  for (int i = 1; i < c->k; i++) {
    log_jacobian += x[i];
    x[i] = x[i - 1] + exp(x[i]);
    rises = rises && x[i] > x[i - 1];
  }
  return rises ? log_jacobian : -INFINITY;
}

static void gaps_unconstrain(const constraint *c, double *x) {
  for (int i = c->k - 1; i > 0; i--) {
    x[i] = log(x[i] - x[i - 1]);
  }
}

static void gaps_pull_back(const constraint *c, const double *x, double *g) {
  for (int i = c->k - 1; i > 0; i--) {
    g[i - 1] += g[i];
    g[i] = g[i] * (x[i] - x[i - 1]) + 1;
  }
}

/* Between two bounds, the k + 1 gaps over the whole width are a simplex. */
static double *gap_shares(const constraint *c, const double *x) {
  for (int i = 0; i <= c->k; i++) {
    c->factor[i] =
        ((i < c->k ? x[i] : c->upper) - (i > 0 ? x[i - 1] : c->lower)) / (c->upper - c->lower);
  }
  return c->factor;
}

static double between_constrain(const constraint *c, double *x) {
  double *shares = memcpy(c->factor, x, (size_t)c->k * sizeof(double));
  const double width = c->upper - c->lower;
  const double log_jacobian =
      simplex_constrain(&(constraint){.k = c->k + 1}, shares) + c->k * log(width);
  bool rises = true;
  double below = c->lower;
  for (int i = 0; i < c->k; i++) {
    x[i] = below + width * shares[i];
    rises = rises && x[i] > below;
    below = x[i];
  }
  return rises && below < c->upper ? log_jacobian : -INFINITY;
}

/* An upper bound alone is a lower one for the vector's mirror image. */
static void mirror(double *x, int k) {
  for (int i = 0, j = k - 1; i <= j; i++, j--) {
    const double first = x[i];
    x[i] = -x[j];
    x[j] = -first;
  }
}

/* With one bound, the first coordinate is the log of the gap to that. */
static double ordered_constrain(const constraint *c, double *x) {
  const bool has_lower = isfinite(c->lower), has_upper = isfinite(c->upper);
  if (has_lower == has_upper) {
    return has_lower ? between_constrain(c, x) : gaps_constrain(c, x);
  }
  const double log_gap = x[0], bound = has_lower ? c->lower : -c->upper;
  x[0] = bound + exp(log_gap);
  const double log_jacobian = x[0] > bound ? log_gap + gaps_constrain(c, x) : -INFINITY;
  if (has_upper) {
    mirror(x, c->k);
  }
  return log_jacobian;
}

static void ordered_unconstrain(const constraint *c, double *x) {
  const bool has_lower = isfinite(c->lower), has_upper = isfinite(c->upper);
  if (has_lower && has_upper) {
    simplex_unconstrain(&(constraint){.k = c->k + 1}, gap_shares(c, x));
    memcpy(x, c->factor, (size_t)c->k * sizeof(double));
    return;
  }
  if (has_upper) {
    mirror(x, c->k);
  }
  gaps_unconstrain(c, x);
  x[0] = has_lower ? log(x[0] - c->lower) : has_upper ? log(x[0] + c->upper) : x[0];
}

static void ordered_pull_back(const constraint *c, const double *x, double *g) {
  const bool has_lower = isfinite(c->lower), has_upper = isfinite(c->upper);
  if (has_lower && has_upper) {
    double *by_share = c->factor + c->k + 1;
    by_share[c->k] = 0;
    for (int i = c->k - 1; i >= 0; i--) {
      by_share[i] = by_share[i + 1] + g[i] * (c->upper - c->lower);
    }
    simplex_pull_back(&(constraint){.k = c->k + 1}, gap_shares(c, x), by_share);
    memcpy(g, by_share, (size_t)c->k * sizeof(double));
    return;
  }
  double *rising = memcpy(c->factor, x, (size_t)c->k * sizeof(double));
  if (has_upper) {
    mirror(rising, c->k);
    mirror(g, c->k);
  }
  gaps_pull_back(c, rising, g);
  if (has_lower || has_upper) {
    g[0] = g[0] * (rising[0] - (has_lower ? c->lower : -c->upper)) + 1;
  }
}

/* The coordinates are Helmert's contrasts. They are orthonormal, so all elements mix alike. */
static double zero_sum_constrain(const constraint *c, double *x) {
  double later = 0;
  for (int i = c->k - 1; i > 0; i--) {
    const double part = x[i - 1] / sqrt(i * (i + 1.0));
    x[i] = later - i * part;
    later += part;
  }
  x[0] = later;
  return -log(c->k) / 2;
}

static void zero_sum_unconstrain(const constraint *c, double *x) {
  double earlier = x[0];
  for (int i = 1; i < c->k; i++) {
    x[i - 1] = (earlier - i * x[i]) / sqrt(i * (i + 1.0));
    earlier += x[i];
  }
}

static void zero_sum_pull_back(const constraint *c, const double *x, double *g) {
  (void)x;
  zero_sum_unconstrain(c, g);
}

/* An angle's coordinate may wind round. It must stop somewhere, or the steps of a nearly uniform
 * angle would grow until they lost all digits. A whole number of turns favours no angle. */
static const double most_turns = 1000;

static double angles_constrain(const constraint *c, double *x) {
  bool is_inside = true;
  for (int i = 0; i < c->k; i++) {
    is_inside = is_inside && fabs(x[i]) < most_turns * FULL_TURN;
    x[i] = remainder(x[i], FULL_TURN);
  }
  return is_inside ? 0 : -INFINITY;
}

static void angles_unconstrain(const constraint *c, double *x) {
  (void)c, (void)x;
}

static void angles_pull_back(const constraint *c, const double *x, double *g) {
  (void)c, (void)x, (void)g;
}

static const constraint_type *const types[] = {
    &(const constraint_type){"simplex", VECTOR, simplexes_constrain, simplex_unconstrain,
                             simplex_pull_back},
    &(const constraint_type){"simplexes", ROWS, simplexes_constrain, simplexes_unconstrain,
                             simplexes_pull_back},
    &(const constraint_type){"ordered", VECTOR, ordered_constrain, ordered_unconstrain,
                             ordered_pull_back},
    &(const constraint_type){"sum_to_zero", VECTOR, zero_sum_constrain, zero_sum_unconstrain,
                             zero_sum_pull_back},
    &(const constraint_type){"circular", ANGLES, angles_constrain, angles_unconstrain,
                             angles_pull_back},
    &correlation_constraint,
    &covariance_constraint};

static const constraint_type *find_type(const char *name) {
  for (size_t i = 0; i < sizeof types / sizeof types[0]; i++) {
    if (strcmp(types[i]->name, name) == 0) {
      return types[i];
    }
  }
  spec_refuse("type");
}

static double optional_bound(const spec *s, const char *name, double otherwise) {
  return spec_has(s, name) ? spec_real(s, name, -INFINITY, INFINITY) : otherwise;
}

constraint constraint_new(const spec *s, int size, held_elements *held) {
  constraint c = {.type = find_type(spec_string(s, "type")),
                  .first = spec_int(s, "first", 1, size) - 1,
                  .k = spec_int(s, "k", 1, size),
                  .lower = optional_bound(s, "lower", -INFINITY),
                  .upper = optional_bound(s, "upper", INFINITY),
                  .held = held};
  const int rows = c.type->form == ROWS            ? spec_int(s, "rows", 1, size)
                   : c.type->form == SQUARE_MATRIX ? c.k
                                                   : 1;
  if ((double)c.k * rows > size - c.first) {
    spec_refuse("k");
  }
  c.length = c.k * rows;
  c.factor = spec_alloc(s, (size_t)c.length + 2 * ((size_t)c.k + 1), sizeof(double));
  return c;
}
