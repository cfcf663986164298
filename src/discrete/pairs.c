#include "discrete/pairs.h"

#include "discrete/forms.h"

/* Steps are mostly of one, and at most this long. */
static const double longest_step = 24;

/* Of the changes of an integer that has a definition. */
static const double following_share = 0.8;

static void read_comparison(pair_changes *p, linear_cells *linear, int term, int cell) {
  const listing *list = linear->listing;
  const entry *e = list->entries.at + list->cells.at[cell].entry;
  const bool has_two = entry_is(e, "equal") || entry_is(e, "not_equal");
  if (has_two || entry_is(e, "abs") || entry_is(e, "square")) {
    definition own = {term, {entry_operand(e, 0, cell - e->out), NO_CELL}, 0};
    own.cells[1] = has_two ? entry_operand(e, 1, cell - e->out) : NO_CELL;
    find_slopes(linear, own.cells[0], own.cells[1]);
    for (int k = 0; k < linear->form.n; k++) {
      own.slope = linear->form.at[k].weight;
      if (isfinite(own.slope)) {
        local_prepare_term(p->local, term);
        p->definitions[linear->form.at[k].at] = own;
      }
    }
  }
}

/* Later terms win, since tests that give -Inf are the last. */
pair_changes pair_changes_new(local_terms *l) {
  pair_changes p = {
      l,
      arena_alloc(l->memory, (size_t)l->integers->n, sizeof(definition)),
      {0, arena_alloc(l->memory, 2, sizeof(int)), arena_alloc(l->memory, 2, sizeof(double))}};
  if (l->is_opaque) {
    return p;
  }
  listing *list = &l->sum->listing;
  linear_cells linear = linear_cells_new(list);
  for (int term = 0; term < l->sum->terms.n && list->work_left > 0; term++) {
    const int_list users = nonlinear_cells(&linear, l->sum->terms.at[term].cell);
    for (int k = 0; k < users.n && list->work_left > 0; k++) {
      read_comparison(&p, &linear, term, users.at[k]);
    }
  }
  return p;
}

static double difference(local_terms *l, const definition *d) {
  local_term(l, d->term);
  return l->point[d->cells[0]] - (d->cells[1] != NO_CELL ? l->point[d->cells[1]] : 0);
}

/* Returns the step that keeps the difference as it is, after a step of the partner. */
static double following_step(local_terms *l, const definition *d, int partner, double step) {
  const double before = difference(l, d);
  *local_integer(l, partner) += step;
  const double after = difference(l, d);
  *local_integer(l, partner) -= step;
  return nearbyint((before - after) / d->slope);
}

static double short_step(const local_terms *l, rng *r, int integer) {
  const double u = 2 * rng_uniform(r) - 1;
  return copysign(floor(pow(fmin(count_values(l->integers, integer), longest_step), u * u)), u);
}

void draw_pair_change(pair_changes *p, rng *r, int held, int partner) {
  local_terms *l = p->local;
  const definition *d = p->definitions + held;
  double *steps = p->change.steps;
  p->change.integers[0] = held;
  p->change.integers[1] = partner;
  steps[1] = short_step(l, r, partner);
  if (d->slope != 0 && rng_uniform(r) < following_share) {
    steps[0] = following_step(l, d, partner, steps[1]);
  } else if (rng_uniform(r) < 0.5) {
    steps[0] = short_step(l, r, held);
  } else {
    steps[0] = *local_integer(l, partner) - *local_integer(l, held);
    steps[1] = -steps[0];
  }
  p->change.n = held != partner && steps[1] != 0 && fabs(steps[0]) <= largest_integer ? 2 : 0;
}
