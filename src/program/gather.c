#include "program/gather.h"

#include "program/whole_array.h"

/* The first `period` addresses repeat to the end. */
struct gather_pattern {
  int period;
  cell_run *runs; /* of those, or NULL */
};

/* Starting a run takes as long as copying the first of these numbers of cells one at a time.
 * Repeats take further passes, so they are quicker than runs only below the second length, and need
 * the third in all. */
enum { SHORTEST_RUN = 5, LONG_RUN = 32, SHORTEST_REPEATED = 128 };

/* Returns the number of runs, and writes them unless `runs` is NULL. */
static int find_runs(const int *addresses, int n, cell_run *runs) {
  int count = 0;
  for (int at = 0, end = 1; at < n; at = end++, count++) {
    const bool varies = end < n && addresses[end] != addresses[at];
    while (end < n && addresses[end] == addresses[end - 1] + varies) {
      end++;
    }
    if (runs != NULL) {
      runs[count] = (cell_run){addresses[at], end - at, varies};
    }
  }
  return count;
}

static int find_period(const int *addresses, int n) {
  int period = 1;
  while (period < n && addresses[period] != addresses[0]) {
    period++;
  }
  return memcmp(addresses, addresses + period, (size_t)(n - period) * sizeof(int)) == 0 ? period
                                                                                        : n;
}

const gather_pattern *gather_pattern_new(arena *memory, const int *addresses, int n) {
  int count = find_runs(addresses, n, NULL);
  const int period = n >= SHORTEST_REPEATED && count > n / LONG_RUN ? find_period(addresses, n) : n;
  count = period < n ? find_runs(addresses, period, NULL) : count;
  const bool has_runs = count <= period / SHORTEST_RUN;
  if (!has_runs && period == n) {
    return NULL;
  }
  gather_pattern *pattern = arena_alloc(memory, 1, sizeof(gather_pattern));
  pattern->period = period;
  if (has_runs) {
    pattern->runs = arena_alloc(memory, (size_t)count, sizeof(cell_run));
    find_runs(addresses, period, pattern->runs);
  }
  return pattern;
}

static gather_pattern pattern_of(const instruction *i) {
  return i->pattern != NULL ? *i->pattern : (gather_pattern){.period = i->n};
}

OPERATION(gather) {
  const gather_pattern own = pattern_of(i);
  if (own.runs != NULL) {
    ops->copy_runs(i->out, i->in[0], own.runs, own.period);
  } else {
    _Pragma("GCC unroll 4") for (int at = 0; at < own.period; at++) {
      i->out[at] = i->in[0][i->addresses[at]];
    }
  }
  for (int done = own.period; done < i->n; done *= 2) {
    memcpy(i->out + done, i->out,
           (size_t)(done < i->n - done ? done : i->n - done) * sizeof(double));
  }
}

/* Sorted groups repeat an address, and adding to one cell again and again is slow. So runs of equal
 * addresses are summed first. */
static void scatter(double *to, const double *g, const int *addresses, int n) {
  for (int at = 0; at < n;) {
    const int address = addresses[at];
    double total = g[at++];
    for (; at < n - 3 && addresses[at + 3] == address && addresses[at] == address &&
           addresses[at + 1] == address && addresses[at + 2] == address;
         at += 4) {
      total += (g[at] + g[at + 1]) + (g[at + 2] + g[at + 3]);
    }
    to[address] += total;
  }
}

REVERSE(gather) {
  const gather_pattern own = pattern_of(i);
  for (int left = i->n; left > own.period;) {
    const int kept = ((left - 1) / own.period + 2) / 2 * own.period;
    pass->ops->subtract_multiple(g, g + kept, -1, left - kept);
    left = kept;
  }
  if (own.runs != NULL) {
    pass->ops->add_to_runs(to, g, own.runs, own.period);
  } else {
    scatter(to, g, i->addresses, own.period);
  }
}

const operation gather_operations[] = {
    {"gather", GATHER, 0, COPY, NULL, NULL, gather, NULL, gather_reverse, NULL}, {.name = NULL}};
