#include "discrete/elimination.h"

/* The quick pass works with masses, and raises any whose log is further below its table's largest
 * than the first of these. That keeps products of two normal numbers, and so fast. It changes no
 * digit of a sum that is at least the second. With a smaller sum, the pass is made again in logs.
 */
static const double least_log_mass = -340, least_sum = 1e-100;

elimination elimination_new(arena *memory, const forest *f, const simd *ops) {
  const size_t n = (size_t)f->n + 1, entries = n * (size_t)forest_copies(f),
               values = n * (size_t)f->width;
  int *tables = arena_alloc(memory, n, sizeof(int));
  double *counts = arena_alloc(memory, n, sizeof(double));
  for (int node = 0; node < f->n; node++) {
    tables[node] = node;
    counts[node] = 1;
  }
  return (elimination){.forest = f,
                       .n = f->n,
                       .tables = tables,
                       .counts = counts,
                       .ops = ops,
                       .logs = arena_alloc(memory, entries, sizeof(double)),
                       .masses = arena_alloc(memory, entries, sizeof(double)),
                       .scratch = arena_alloc(memory, entries, sizeof(double)),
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

/* Takes the largest out of some logs, and returns it. */
static inline double subtract_largest(double *logs, int n) {
  double largest = -INFINITY;
  for (int k = 0; k < n; k++) {
    logs[k] = logs[k] < INFINITY ? logs[k] : -INFINITY;
    largest = logs[k] > largest ? logs[k] : largest;
  }
  for (int k = 0; k < n && largest > -INFINITY; k++) {
    logs[k] -= largest;
  }
  return largest;
}

static void find_masses(const elimination *e) {
  const int n = e->n * forest_copies(e->forest);
  for (int k = 0; k < n; k++) {
    e->scratch[k] = e->logs[k] > least_log_mass ? e->logs[k] : least_log_mass;
  }
  e->ops->exp(e->masses, e->scratch, n);
  for (int k = 0; k < n; k++) {
    e->masses[k] = e->logs[k] > -INFINITY ? e->masses[k] : 0;
  }
}

/* A root has one message. */
static inline int count_messages(const forest *f, int node) {
  return f->parents[node] == NO_NODE ? 1 : f->width;
}

/* A zero is exact, since no mass is rounded to one. */
static inline bool is_too_small(double sum) {
  return (sum < least_sum) & (sum > 0);
}

/* Writes a node's messages, and returns whether they are exact. */
static inline bool find_messages(const elimination *e, int node) {
  const forest *f = e->forest;
  const double *below = values_of(e, e->below, node);
  double *messages = values_of(e, e->messages, node);
  bool is_inexact = false;
  for (int y = 0; y < count_messages(f, node); y++) {
    const table_row row = row_of(f, node, y);
    double message = 0;
    for (int x = 0; x < f->width; x++) {
      message += mass_at(e, row, x, below);
    }
    messages[y] = message;
    is_inexact |= is_too_small(message);
  }
  return !is_inexact;
}

/* Multiplies a node's messages into its parent's masses, and takes their total out of them, so that
 * a long chain cannot underflow. Returns false if one value has fallen too far behind. */
static inline bool pass_up(const elimination *e, int node) {
  const int width = e->forest->width;
  const double *messages = values_of(e, e->messages, node);
  double *below = values_of(e, e->below, e->forest->parents[node]), total = 0;
  for (int y = 0; y < width; y++) {
    total += below[y] *= messages[y];
  }
  const double inverse = 1 / total;
  bool is_inexact = total == 0;
  for (int y = 0; y < width; y++) {
    is_inexact |= is_too_small(below[y] *= inverse);
  }
  e->totals[node] = total;
  return !is_inexact;
}

static void fill(double *values, int n, double value) {
  for (int k = 0; k < n; k++) {
    values[k] = value;
  }
}

/* Returns the log of the sum, or NaN if masses cannot give it exactly. */
static double sum_masses(const elimination *e) {
  const forest *f = e->forest;
  find_masses(e);
  fill(e->below, e->n * f->width, 1);
  for (int node = e->n - 1; node >= 0; node--) {
    if (!find_messages(e, node)) {
      return NAN;
    }
    if (f->parents[node] == NO_NODE) {
      e->totals[node] = *values_of(e, e->messages, node);
    } else if (!pass_up(e, node)) {
      return NAN;
    }
  }
  e->ops->log(e->scratch, e->totals, e->n);
  for (int node = 0; node < e->n; node++) {
    e->scratch[node] *= e->counts[node];
  }
  return e->ops->sum(e->scratch, e->n);
}

/* Gives one row of a table the masses of its descendants too, and returns the log of its sum. */
static double sum_row_in_logs(const elimination *e, int node, int y) {
  const int width = e->forest->width;
  const table_row row = row_of(e->forest, node, y);
  double *logs = e->scratch, message = 0;
  for (int x = 0; x < width; x++) {
    logs[x] = e->logs[row.first + (size_t)x * row.stride] + values_of(e, e->below, node)[x];
  }
  const double largest = subtract_largest(logs, width);
  for (int x = 0; x < width; x++) {
    message += e->masses[row.first + (size_t)x * row.stride] = exp(logs[x]);
  }
  values_of(e, e->messages, node)[y] = message;
  return largest + log(message);
}

/* Here `below` holds logs until its node has been summed, so a value can come back from any depth.
 */
static double sum_logs(const elimination *e) {
  const forest *f = e->forest;
  double total = 0;
  fill(e->below, e->n * f->width, 0);
  for (int node = e->n - 1; node >= 0; node--) {
    double *sums = f->parents[node] == NO_NODE ? &total : values_of(e, e->below, f->parents[node]);
    total += subtract_largest(values_of(e, e->below, node), f->width);
    for (int y = 0; y < count_messages(f, node); y++) {
      sums[y] += e->counts[node] * sum_row_in_logs(e, node, y);
    }
    fill(values_of(e, e->below, node), f->width, 1);
  }
  return total;
}

double eliminate(const elimination *e) {
  const int copies = forest_copies(e->forest);
  double largest = 0;
  for (int node = 0; node < e->n; node++) {
    largest += e->counts[node] * subtract_largest(e->logs + (size_t)node * (size_t)copies, copies);
  }
  const double quick = sum_masses(e), log_sum = largest + (isnan(quick) ? sum_logs(e) : quick);
  return isfinite(log_sum) ? log_sum : -INFINITY;
}

void elimination_weigh(const elimination *e) {
  const forest *f = e->forest;
  memset(e->logs, 0, (size_t)e->n * (size_t)forest_copies(f) * sizeof(double));
  memset(e->chances, 0, (size_t)e->n * (size_t)f->width * sizeof(double));
  for (int node = 0; node < e->n; node++) {
    const int parent = f->parents[node];
    const double *below = values_of(e, e->below, node);
    double *chances = values_of(e, e->chances, node);
    for (int y = 0; y < count_messages(f, node); y++) {
      const double given =
          parent == NO_NODE ? e->counts[node] : values_of(e, e->chances, parent)[y];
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

void elimination_draw(const elimination *e, const double *uniforms, int *values) {
  const forest *f = e->forest;
  for (int node = 0; node < f->n; node++) {
    const int y = f->parents[node] == NO_NODE ? 0 : values[f->parents[node]];
    const table_row row = row_of(f, e->tables[node], y);
    const double *below = values_of(e, e->below, e->tables[node]),
                 total = values_of(e, e->messages, e->tables[node])[y];
    values[node] = uniforms != NULL ? value_at(e, row, below, uniforms[node] * total)
                                    : likeliest(e, row, below);
  }
}

void elimination_undraw(const elimination *e, const int *values, double *uniforms) {
  const forest *f = e->forest;
  for (int node = 0; node < f->n; node++) {
    const int y = f->parents[node] == NO_NODE ? 0 : values[f->parents[node]];
    const table_row row = row_of(f, e->tables[node], y);
    const double *below = values_of(e, e->below, e->tables[node]);
    double mass = uniforms[node] * mass_at(e, row, values[node], below);
    for (int x = 0; x < values[node]; x++) {
      mass += mass_at(e, row, x, below);
    }
    uniforms[node] = mass / values_of(e, e->messages, e->tables[node])[y];
  }
}

double elimination_log_chance(const elimination *e, const int *values) {
  const forest *f = e->forest;
  double total = 0;
  for (int node = 0; node < f->n && total > -INFINITY; node++) {
    const int y = f->parents[node] == NO_NODE ? 0 : values[f->parents[node]];
    total += log(mass_at(e, row_of(f, e->tables[node], y), values[node],
                         values_of(e, e->below, e->tables[node])) /
                 values_of(e, e->messages, e->tables[node])[y]);
  }
  return total;
}
