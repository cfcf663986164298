#include "program/ode_stops.h"

#include <math.h>

static void note_switches(ode_stops *stops, arena *memory, const double *first, int n,
                          bool *is_noted) {
  const program_run_record run = program_last_run(stops->f->program);
  const int from = (int)(first - run.cells);
  for (int at = from; at < from + n; at++) {
    if (at >= stops->f->n_arguments && at < run.results && !is_noted[at]) {
      is_noted[at] = true;
      LIST_ADD(memory, stops->switches, at);
    }
  }
}

static void find_switches(ode_stops *stops, arena *memory) {
  const program_run_record run = program_last_run(stops->f->program);
  bool *is_noted = arena_alloc(memory, (size_t)run.results, sizeof(bool));
  for (const instruction *i = run.first; i != run.last; i++) {
    const operation *op = run.operations[i - run.first];
    const bool compares =
        strncmp(op->name, "less", strlen("less")) == 0 || strcmp(op->name, "find_interval") == 0;
    double lengths[MAX_OPERANDS];
    instruction_lengths(op, i, lengths);
    for (int j = 0; j < 2 && compares; j++) {
      if (i->in[j] == run.cells && lengths[j] == 1) {
        note_switches(stops, memory, i->in[1 - j], (int)lengths[1 - j], is_noted);
      }
    }
  }
}

ode_stops ode_stops_new(const spec *s, const inner_function *f, int n_times, bool with_switches) {
  ode_stops stops = {.f = f, .n_times = n_times};
  if (with_switches) {
    find_switches(&stops, spec_arena(s));
  }
  stops.at = spec_alloc(s, (size_t)n_times + (size_t)stops.switches.n, sizeof(ode_stop));
  return stops;
}

/* Ties go by address, so that the order does not depend on earlier calls. NaNs come first. */
static bool comes_before(const double *cells, int a, int b) {
  const double x = fmax(cells[a], -INFINITY), y = fmax(cells[b], -INFINITY);
  return x < y || (x == y && a < b);
}

/* An insertion sort, since the order seldom changes between calls. */
static void sort_switches(const ode_stops *stops) {
  int *order = stops->switches.at;
  for (int i = 1; i < stops->switches.n; i++) {
    const int address = order[i];
    int j = i;
    for (; j > 0 && comes_before(stops->f->arguments, address, order[j - 1]); j--) {
      order[j] = order[j - 1];
    }
    order[j] = address;
  }
}

bool ode_stops_arrange(ode_stops *stops, const double *times) {
  const inner_function *f = stops->f;
  const int *order = stops->switches.at;
  sort_switches(stops);
  stops->n = 0;
  for (int k = 0, next = 0; k < stops->n_times; k++) {
    if (!isfinite(times[k]) || (k > 0 && times[k] < times[k - 1])) {
      return false;
    }
    for (; next < stops->switches.n && !(f->arguments[order[next]] >= times[k]); next++) {
      const double time = f->arguments[order[next]];
      const int captured = order[next] - f->n_arguments;
      if (time > times[0]) {
        stops->at[stops->n++] =
            (ode_stop){time, NO_OUTPUT, captured < f->n_captured ? captured : -1};
      }
    }
    stops->at[stops->n++] = (ode_stop){times[k], k, -1};
  }
  return true;
}
