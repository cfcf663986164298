#include "discrete/elimination.h"

/* A mass that is this far below its table's largest, on the log scale, counts as none. Products of
 * two such masses are still normal numbers, which keeps the arithmetic fast. */
static const double least_log_mass = -340;

elimination elimination_new(arena *memory, const forest *f, const simd *ops) {
  const size_t n = (size_t)f->n + 1, entries = n * (size_t)forest_copies(f),
               values = n * (size_t)f->width;
  return (elimination){.forest = f,
                       .ops = ops,
                       .logs = arena_alloc(memory, entries, sizeof(double)),
                       .masses = arena_alloc(memory, entries, sizeof(double)),
                       .below = arena_alloc(memory, values, sizeof(double)),
                       .messages = arena_alloc(memory, values, sizeof(double)),
                       .chances = arena_alloc(memory, values, sizeof(double)),
                       .totals = arena_alloc(memory, n, sizeof(double))};
}

/* The part of a node's table in which its parent has one value. */
typedef struct {
  size_t first, stride;
} table_row;

static inline table_row row_of(const forest *f, int node, int parent_value) {
  const size_t table = (size_t)node * (size_t)forest_copies(f), width = (size_t)f->width;
  return f->is_odd[node] ? (table_row){table + (size_t)parent_value, width}
                         : (table_row){table + (size_t)parent_value * width, 1};
}

static inline double *values_of(const elimination *e, double *all, int node) {
  return all + (size_t)node * (size_t)e->forest->width;
}

static inline double mass_at(const elimination *e, table_row row, int value, const double *below) {
  return e->masses[row.first + (size_t)value * row.stride] * below[value];
}

/* Returns the sum of the tables' largest logs. */
static double find_masses(const elimination *e) {
  const int n = e->forest->n, copies = forest_copies(e->forest);
  double total = 0;
  for (double *logs = e->logs; logs < e->logs + (size_t)n * (size_t)copies; logs += copies) {
    double largest = -INFINITY;
    for (int c = 0; c < copies; c++) {
      logs[c] = logs[c] < INFINITY ? logs[c] : -INFINITY;
      largest = logs[c] > largest ? logs[c] : largest;
    }
    for (int c = 0; c < copies; c++) {
      logs[c] = logs[c] - largest > least_log_mass ? logs[c] - largest : least_log_mass;
    }
    total += largest;
  }
  e->ops->exp(e->masses, e->logs, n * copies);
  for (int k = 0; k < n * copies; k++) {
    e->masses[k] = e->logs[k] > least_log_mass ? e->masses[k] : 0;
  }
  return total;
}

/* Writes a node's messages, and returns their sum. A root has one. */
static inline double find_messages(const elimination *e, int node) {
  const forest *f = e->forest;
  const double *below = values_of(e, e->below, node);
  double *messages = values_of(e, e->messages, node), total = 0;
  for (int y = 0; y < (f->parents[node] == NO_NODE ? 1 : f->width); y++) {
    const table_row row = row_of(f, node, y);
    double message = 0;
    for (int x = 0; x < f->width; x++) {
      message += mass_at(e, row, x, below);
    }
    total += messages[y] = message;
  }
  return total;
}

/* Multiplies a node's messages into its parent's masses. Returns the factor that it takes out of
 * them, so that a long chain cannot underflow. */
static inline double pass_up(const elimination *e, int node) {
  const int width = e->forest->width;
  const double *messages = values_of(e, e->messages, node);
  double *below = values_of(e, e->below, e->forest->parents[node]), total = 0;
  for (int y = 0; y < width; y++) {
    total += below[y] *= messages[y];
  }
  const double inverse = 1 / total;
  for (int y = 0; y < width; y++) {
    below[y] *= inverse;
  }
  return total;
}

double eliminate(const elimination *e) {
  const forest *f = e->forest;
  const double largest = find_masses(e);
  for (int k = 0; k < f->n * f->width; k++) {
    e->below[k] = 1;
  }
  for (int node = f->n - 1; node >= 0; node--) {
    const double total = find_messages(e, node);
    e->totals[node] = f->parents[node] == NO_NODE ? total : pass_up(e, node);
  }
  e->ops->log(e->logs, e->totals, f->n);
  const double log_sum = largest + e->ops->sum(e->logs, f->n);
  return isfinite(log_sum) ? log_sum : -INFINITY;
}

void elimination_weigh(const elimination *e) {
  const forest *f = e->forest;
  memset(e->logs, 0, (size_t)f->n * (size_t)forest_copies(f) * sizeof(double));
  memset(e->chances, 0, (size_t)f->n * (size_t)f->width * sizeof(double));
  for (int node = 0; node < f->n; node++) {
    const int parent = f->parents[node];
    const double *below = values_of(e, e->below, node);
    double *chances = values_of(e, e->chances, node);
    for (int y = 0; y < (parent == NO_NODE ? 1 : f->width); y++) {
      const double given = parent == NO_NODE ? 1 : values_of(e, e->chances, parent)[y];
      const double share = given > 0 ? given / values_of(e, e->messages, node)[y] : 0;
      const table_row row = row_of(f, node, y);
      for (int x = 0; x < f->width; x++) {
        chances[x] += e->logs[row.first + (size_t)x * row.stride] =
            share * mass_at(e, row, x, below);
      }
    }
  }
}

static inline int likeliest(const elimination *e, table_row row, const double *below) {
  int best = 0;
  for (int x = 1; x < e->forest->width; x++) {
    best = mass_at(e, row, x, below) > mass_at(e, row, best, below) ? x : best;
  }
  return best;
}

/* Counts the running totals that are at most the threshold, since a branch on each would often be
 * mispredicted. The totals are added as the message was, so the last is above any threshold. */
static inline int value_at(const elimination *e, table_row row, const double *below,
                           double threshold) {
  double total = 0;
  int value = 0;
  for (int x = 0; x < e->forest->width - 1; x++) {
    total += mass_at(e, row, x, below);
    value += total <= threshold;
  }
  return value;
}

void elimination_draw(const elimination *e, rng *r, int *values) {
  const forest *f = e->forest;
  for (int node = 0; node < f->n; node++) {
    const int y = f->parents[node] == NO_NODE ? 0 : values[f->parents[node]];
    const table_row row = row_of(f, node, y);
    const double *below = values_of(e, e->below, node), total = values_of(e, e->messages, node)[y];
    values[node] =
        r != NULL ? value_at(e, row, below, rng_uniform(r) * total) : likeliest(e, row, below);
  }
}
