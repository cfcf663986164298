#include "discrete/alternatives.h"

/* An integer tries the values that are this near. If its own terms rule those out it goes on, since
 * its support may have gaps. */
enum { NEAR = 7, FAR = 1000 };

/* Single changes may take about a second, and the others a tenth; or more in a large program. */
static const double single_work = 2e8, joint_work = 2e7, work_of_cell = 100;

/* Of drawing a change, which may come to nothing. */
static const double drawing_work = 20;

/* Each integer tries at least so many random changes with others. */
enum { LEAST_ROUNDS = 20 };

static void note(const alternatives *a, local_terms *l, const integer_change *change) {
  const double log_odds = local_weigh(l, change);
  for (int k = 0; k < change->n; k++) {
    const int i = change->integers[k];
    if (change->steps[k] != 0 && log_odds > a->log_odds[i]) {
      a->log_odds[i] = log_odds;
      if (a->points[i] != NULL) {
        memcpy(a->points[i], l->point, (size_t)l->model->size * sizeof(double));
        for (int j = 0; j < change->n; j++) {
          a->points[i][l->integers->elements[change->integers[j]]] += change->steps[j];
        }
      }
    }
  }
}

/* An integer's own terms hold no other. */
static bool own_terms_allow(local_terms *l, int i, double step) {
  bool is_allowed = local_allows(l, i, *local_integer(l, i) += step);
  FOR_EACH_IN(term, l->sum->holders, i) {
    is_allowed =
        is_allowed && (list_length(l->sum->members, *term) > 1 || isfinite(local_term(l, *term)));
  }
  *local_integer(l, i) -= step;
  return is_allowed;
}

static void try_values(const alternatives *a, local_terms *l, int i) {
  const double count = count_values(l->integers, i);
  const int near = l->is_opaque && count > NEAR + 1 ? 1 : NEAR;
  a->log_odds[i] = -INFINITY;
  for (int length = 1;
       length < count && length <= (a->can_rise[i] || a->can_fall[i] ? near : FAR) &&
       a->log_odds[i] < a->enough;
       length++) {
    for (int sign = -1; sign <= 1; sign += 2) {
      if (own_terms_allow(l, i, sign * length)) {
        (sign > 0 ? a->can_rise : a->can_fall)[i] = 1;
        note(a, l, &(integer_change){1, &i, (double[]){sign * length}});
      }
    }
  }
}

static void try_block(const alternatives *a, const tied_moves *t, int block, rng *r, double *odds) {
  local_terms *l = t->local;
  junction *j = t->junctions[block];
  if (j == NULL || !junction_sum(j, NULL)) {
    return;
  }
  const bool is_final = junction_odds(j, odds);
  FOR_EACH_IN(i, t->blocks, block) {
    a->is_forced[*i] |= is_final && odds[*i] == -INFINITY;
    if (!(odds[*i] <= a->log_odds[*i])) {
      a->log_odds[*i] = odds[*i];
      if (a->points[*i] != NULL && junction_sum_without(j, *i)) {
        junction_draw(j, r);
        memcpy(a->points[*i], l->point, (size_t)l->model->size * sizeof(double));
        junction_restore(j);
      }
    }
  }
}

static bool has_unmoved(const alternatives *a, const int *integers, int n) {
  while (n > 0 && a->log_odds[integers[n - 1]] > -INFINITY) {
    n--;
  }
  return n > 0;
}

/* Goes on while some of the integers have found no change. */
static void try_jointly(const alternatives *a, tied_moves *t, rng *r, bool on_lattice) {
  const int *integers = on_lattice ? t->lattice.tied : t->held.items,
            n = on_lattice ? t->lattice.n_tied : t->held.start[t->n_groups];
  const integer_change *change = on_lattice ? &t->lattice.direction : &t->pairs.change;
  local_terms *l = t->local;
  const double most_work = joint_work + work_of_cell * l->sum->listing.cells.n;
  t->lattice.work = l->work = 0;
  for (int round = 0; l->work + t->lattice.work < most_work &&
                      (round < LEAST_ROUNDS || has_unmoved(a, integers, n));
       round++) {
    for (int k = 0; k < n && l->work + t->lattice.work < most_work; k++) {
      if (on_lattice) {
        lattice_draw_direction(&t->lattice, r);
      } else {
        tied_draw_pair(t, r);
      }
      note(a, l, change);
      l->work += drawing_work;
    }
  }
}

void alternatives_find(alternatives *a, tied_moves *t, rng *r) {
  local_terms *l = t->local;
  const int n = l->integers->n;
  for (int i = 0; i < n; i++) {
    a->log_odds[i] = NAN;
    if (l->work < single_work + work_of_cell * l->sum->listing.cells.n) {
      local_prepare(l, &i, 1);
      try_values(a, l, i);
    }
  }
  double *odds = arena_alloc(l->memory, (size_t)n, sizeof(double));
  for (int block = 0; block < t->n_blocks; block++) {
    try_block(a, t, block, r, odds);
  }
  try_jointly(a, t, r, true);
  try_jointly(a, t, r, false);
}
