#include "discrete/forms.h"

#include <math.h>

/* The least coefficient is at most this many units, and all are whole to this precision. */
enum { MOST_UNITS = 2000 };
static const double whole_tolerance = 1e-9;

static void add_part(linear_cells *c, int cell, double weight) {
  if (cell_variable(c->listing, cell) != NO_VARIABLE && weight != 0) {
    LIST_ADD(c->listing->memory, c->parts, (weighted_part){cell, weight});
  }
}

/* Returns false unless one of two factors is a constant, or neither has an integer. */
static bool add_product(linear_cells *c, int a, int b) {
  double value;
  const bool is_first = listing_constant(c->listing, a, &value);
  if (is_first || listing_constant(c->listing, b, &value)) {
    add_part(c, is_first ? b : a, value);
    return true;
  }
  return cell_variable(c->listing, a) == NO_VARIABLE && cell_variable(c->listing, b) == NO_VARIABLE;
}

/* Lists the cells with integers of which a cell is a weighted sum. Returns false if it is none. */
static bool find_parts(linear_cells *c, int cell) {
  const entry *e = c->listing->entries.at + c->listing->cells.at[cell].entry;
  const int at = cell - e->out, n = entry_count_summands(e, at);
  c->parts.n = 0;
  if (entry_is(e, "as_integer")) {
    add_part(c, entry_operand(e, 0, at), 1);
    return true;
  }
  for (int k = 0; k < n; k++) {
    const summand part = entry_summand(e, at, k);
    double divisor = 1;
    if (part.by == NO_CELL || (part.divides && listing_constant(c->listing, part.by, &divisor))) {
      add_part(c, part.cell, part.sign / divisor);
    } else if (part.divides || !add_product(c, part.cell, part.by)) {
      return false;
    }
  }
  return n > 0;
}

linear_cells linear_cells_new(listing *l) {
  const size_t n = (size_t)l->cells.n;
  linear_cells c = {.listing = l,
                    .is_linear = arena_alloc(l->memory, n, sizeof(bool)),
                    .weights = arena_alloc(l->memory, n, sizeof(double))};
  for (int cell = 0; cell < l->cells.n; cell++) {
    c.parts.n = 0;
    bool is_linear = cell_variable(l, cell) != NO_VARIABLE &&
                     (l->cells.at[cell].entry == NO_ENTRY || find_parts(&c, cell));
    for (int k = 0; k < c.parts.n; k++) {
      is_linear = is_linear && c.is_linear[c.parts.at[k].at];
    }
    c.is_linear[cell] = is_linear;
  }
  return c;
}

int_list nonlinear_cells(linear_cells *c, int cell) {
  c->nonlinear.n = 0;
  if (cell_variable(c->listing, cell) == SEVERAL_VARIABLES) {
    const int_list cone = listing_cone(c->listing, cell);
    for (int k = 0; k < cone.n; k++) {
      if (cell_variable(c->listing, cone.at[k]) == SEVERAL_VARIABLES && !c->is_linear[cone.at[k]]) {
        LIST_ADD(c->listing->memory, c->nonlinear, cone.at[k]);
      }
    }
  }
  return c->nonlinear;
}

/* Hands a weight back from a cell to the integers, and lists those in the form. */
static void hand_back(linear_cells *c, int cell, double weight) {
  listing *l = c->listing;
  if (cell == NO_CELL || cell_variable(l, cell) == NO_VARIABLE) {
    return;
  }
  const int_list cone = listing_cone(l, cell);
  c->weights[cell] += weight;
  for (int k = cone.n - 1; k >= 0; k--) {
    const int own = cone.at[k];
    if (l->cells.at[own].entry == NO_ENTRY) {
      LIST_ADD(l->memory, c->form, (weighted_part){own, 0});
    } else if (c->weights[own] != 0) {
      if (!find_parts(c, own)) {
        c->parts.n = c->sources.n = 0;
        listing_sources(l, own, &c->sources);
        for (int s = 0; s < c->sources.n; s++) {
          add_part(c, c->sources.at[s], NAN);
        }
      }
      for (int p = 0; p < c->parts.n; p++) {
        c->weights[c->parts.at[p].at] += c->weights[own] * c->parts.at[p].weight;
      }
      c->weights[own] = 0;
    }
  }
}

static bool is_whole_in(const linear_cells *c, double unit) {
  for (int k = 0; k < c->form.n; k++) {
    const double units = fabs(c->form.at[k].weight) / unit;
    if (!(fabs(units - nearbyint(units)) <= whole_tolerance * units &&
          units < 1 / whole_tolerance)) {
      return false;
    }
  }
  return true;
}

void find_slopes(linear_cells *c, int cell, int subtracted) {
  c->form.n = 0;
  hand_back(c, cell, 1);
  hand_back(c, subtracted, -1);
  int n = 0;
  for (int k = 0; k < c->form.n; k++) {
    const int input = c->form.at[k].at;
    if (c->weights[input] != 0) {
      c->form.at[n++] = (weighted_part){cell_variable(c->listing, input), c->weights[input]};
      c->weights[input] = 0;
    }
  }
  c->form.n = n;
}

bool linear_form(linear_cells *c, int cell, int subtracted) {
  find_slopes(c, cell, subtracted);
  const int n = c->form.n;
  double least = INFINITY;
  for (int k = 0; k < n; k++) {
    least = fmin(least, fabs(c->form.at[k].weight));
  }
  for (int units = 1; units <= MOST_UNITS && n > 1; units++) {
    c->unit = least / units;
    if (is_whole_in(c, c->unit)) {
      for (int k = 0; k < n; k++) {
        c->form.at[k].weight = nearbyint(c->form.at[k].weight / c->unit);
      }
      return true;
    }
  }
  return false;
}
