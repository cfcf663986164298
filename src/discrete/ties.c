#include "discrete/ties.h"

#include <limits.h>

#include "discrete/blocks.h"
#include "discrete/forms.h"
#include "discrete/pairs.h"

/* A chain seldom gets past a fall in log density of the first size. A term with reals in it may
 * fall far only because they are still wild, so there it takes the second, which is a typed
 * penalty. */
static const double steep_fall = 8, penalty_fall = 1e4;

/* Reading takes about a tenth of a second, or as long as some dozens of evaluations. */
static const double least_work = 3e7, work_of_cell = 50;

/* A term's whole table is looked at if it has so few entries, and takes so little work. */
static const double small_table = 1024, small_work = 1.3e5;

enum {
  LARGEST_MODULUS = 24,
  FEW_MEMBERS = 3,     /* more would not fit in one table if they have many values */
  CLASS_PROBES = 3,    /* members of a class that look for more; one of them may be at a bound */
  PARTNER_TRIALS = 200 /* find a useful partner if one in fifty is */
};

typedef struct {
  local_terms *local;
  rng *rng;
  tie_findings found;
  linear_cells linear;
  pair_changes pairs; /* made when they are first needed */
  bool *is_read;      /* of each cell: it has given a tie */
  int *tying_term;    /* of each integer: one more than the last term that gave it a firm tie */
  int_list held;      /* by the present term */
  int_list sources;   /* scratch space */
  double *walls;      /* of each integer: the print of the last form with one wall that it led */
  double *signs;      /* of each integer, in its class */
  double work_left;
} reader;

static double try_term(reader *r, int term) {
  r->work_left -= r->local->recipes[term].work;
  return r->local->values[term] - local_term(r->local, term);
}

static bool has_reals(const local_terms *l, int term) {
  if (l->is_opaque) {
    return true;
  }
  const listing *list = &l->sum->listing;
  const density_term own = l->sum->terms.at[term];
  return own.coefficient != list->one || list->entries.at[list->cells.at[own.cell].entry].on_others;
}

static bool is_steep(const reader *r, int term, double fall) {
  return !(fall < (has_reals(r->local, term) ? penalty_fall : steep_fall));
}

/* Says whether a term allows a change, which must be within the bounds. */
static bool allows(reader *r, int term, const integer_change *change) {
  bool is_inside = true;
  for (int k = 0; k < change->n; k++) {
    const int i = change->integers[k];
    is_inside &= local_allows(r->local, i, *local_integer(r->local, i) += change->steps[k]);
  }
  const bool is_allowed = is_inside && !is_steep(r, term, try_term(r, term));
  for (int k = 0; k < change->n; k++) {
    *local_integer(r->local, change->integers[k]) -= change->steps[k];
  }
  return is_allowed;
}

static void add_to_tie(reader *r, int integer, double coefficient) {
  LIST_ADD(r->local->memory, r->found.ties.items, integer);
  LIST_ADD(r->local->memory, r->found.coefficients, coefficient);
}

static void close_tie(reader *r, int modulus, bool is_soft) {
  growing_lists_close(r->local->memory, &r->found.ties);
  LIST_ADD(r->local->memory, r->found.moduli, modulus);
  LIST_ADD(r->local->memory, r->found.is_soft, is_soft);
}

static double shifted_fall(reader *r, int term, int cell, int units) {
  r->work_left -= r->local->recipes[term].work;
  const double value = local_shifted_term(r->local, term, cell, units * r->linear.unit);
  return isfinite(value) ? r->local->values[term] - value : INFINITY;
}

/* Notes a wall on one side of the form, and says whether it has met one on the other, as from
 * `a < b || a > b`. A form is known by a sum that is odd in its coefficients. */
static bool meets_wall(const reader *r, double side) {
  double print = 0;
  int first = INT_MAX;
  for (int k = 0; k < r->linear.form.n; k++) {
    const weighted_part part = r->linear.form.at[k];
    print += side * part.weight * floor(1e6 * sin(part.at + 1));
    first = part.at < first ? part.at : first;
  }
  const bool meets = r->walls[first] == -print;
  r->walls[first] = print;
  return meets;
}

/* A linear cell, or the difference of two, is a tie if the term falls steeply when it is shifted to
 * either side. A count at both ends of its range does that too, so densities give soft ties. */
static void try_form(reader *r, int term, const entry *user, int cell, int subtracted) {
  if ((r->is_read[cell] && subtracted == NO_CELL) || !linear_form(&r->linear, cell, subtracted)) {
    return;
  }
  const double up = shifted_fall(r, term, cell, 1), down = shifted_fall(r, term, cell, -1);
  const bool meets = isinf(up) != isinf(down) && meets_wall(r, isinf(up) ? 1 : -1);
  const bool is_wall = meets || (isinf(up) && isinf(down));
  if (!is_wall && !(isfinite(up + down) && up + down > 2 * steep_fall)) {
    return;
  }
  int modulus = meets ? LARGEST_MODULUS + 1 : 2;
  while (modulus <= LARGEST_MODULUS && shifted_fall(r, term, cell, modulus) > steep_fall &&
         shifted_fall(r, term, cell, -modulus) > steep_fall) {
    modulus++;
  }
  const bool is_soft = !is_wall || entry_arity(user) > 2;
  for (int k = 0; k < r->linear.form.n; k++) {
    add_to_tie(r, r->linear.form.at[k].at, r->linear.form.at[k].weight);
    r->tying_term[r->linear.form.at[k].at] = term + 1;
  }
  close_tie(r, modulus <= LARGEST_MODULUS ? modulus : 0, is_soft);
  r->is_read[cell] = subtracted == NO_CELL;
}

/* Tries each linear cell that enters something else than a sum. */
static void find_linear_ties(reader *r, int term) {
  listing *list = &r->local->sum->listing;
  const bool *is_linear = r->linear.is_linear;
  const int_list users = nonlinear_cells(&r->linear, r->local->sum->terms.at[term].cell);
  int_list *sources = &r->sources;
  for (int k = 0; k < users.n && r->work_left > 0; k++) {
    const entry *e = list->entries.at + list->cells.at[users.at[k]].entry;
    sources->n = 0;
    listing_sources(list, users.at[k], sources);
    const int *at = sources->at;
    if (e->op->layout == ELEMENTWISE && sources->n > 1 && is_linear[at[0]] && is_linear[at[1]]) {
      try_form(r, term, e, at[0], at[1]);
    }
    for (int s = 0; s < sources->n && r->work_left > 0; s++) {
      if (is_linear[at[s]] && cell_variable(list, at[s]) == SEVERAL_VARIABLES &&
          !(sources->n == 2 && e->op->layout == ELEMENTWISE && is_linear[at[1 - s]])) {
        try_form(r, term, e, at[s], NO_CELL);
      }
    }
  }
}

/* Tries all values of a term's integers from one of them on. */
static bool has_steep_entry(reader *r, int term, const int *member, const int *end) {
  if (member == end) {
    const double fall = try_term(r, term);
    return is_steep(r, term, fall) || is_steep(r, term, -fall);
  }
  const integer_list *integers = r->local->integers;
  double *value = local_integer(r->local, *member);
  const double present = *value;
  bool is_found = false;
  for (int x = 0; x < count_values(integers, *member) && !is_found; x++) {
    *value = integers->lower[*member] + x;
    is_found = has_steep_entry(r, term, member + 1, end);
  }
  *value = present;
  return is_found;
}

static void find_held(reader *r, int term) {
  r->held.n = 0;
  FOR_EACH_IN(member, r->local->sum->members, term) {
    int i = *member;
    if (r->tying_term[i] != term + 1 && r->work_left > 0 &&
        !allows(r, term, &(integer_change){1, &i, (double[]){1}}) &&
        !allows(r, term, &(integer_change){1, &i, (double[]){-1}})) {
      LIST_ADD(r->local->memory, r->held, i);
    }
  }
}

/* Returns 1 if a term lets two integers move against each other, -1 if along with each other, and
 * otherwise 0. */
static double relative_sign(reader *r, int term, int first, int second) {
  for (int k = 0; k < 4; k++) {
    double steps[2] = {k % 2 == 0 ? 1 : -1, k < 2 ? 1 : -1};
    if (allows(r, term, &(integer_change){2, (int[]){first, second}, steps})) {
      return -steps[0] * steps[1];
    }
  }
  return 0;
}

/* Where no form can be read, as in a black box, held integers that can move in pairs make a
 * *class*, with a signed sum that stays. The classes are sorted to the front of the list. */
static void find_classes(reader *r, int term) {
  int *held = r->held.at;
  for (int first = 0, end; first < r->held.n && r->work_left > 0; first = end) {
    end = first + 1;
    r->signs[held[first]] = 1;
    for (int probe = first; probe < end && probe < first + CLASS_PROBES; probe++) {
      for (int k = end; k < r->held.n && r->work_left > 0; k++) {
        const int other = held[k];
        r->signs[other] = r->signs[held[probe]] * relative_sign(r, term, held[probe], other);
        if (r->signs[other] != 0) {
          held[k] = held[end];
          held[end++] = other;
        }
      }
    }
    if (end > first + 1) {
      for (int k = first; k < end; k++) {
        add_to_tie(r, held[k], r->signs[held[k]]);
      }
      close_tie(r, 0, true);
    }
  }
}

static void find_partners(reader *r, int term) {
  local_terms *l = r->local;
  const int *members = l->sum->members.items + l->sum->members.start[term];
  r->pairs = r->pairs.local != NULL ? r->pairs : pair_changes_new(l);
  bool is_found = false;
  for (int k = 0; k < PARTNER_TRIALS && !is_found; k++) {
    const int held = r->held.at[rng_below(r->rng, r->held.n)];
    draw_pair_change(&r->pairs, r->rng, held,
                     members[rng_below(r->rng, list_length(l->sum->members, term))]);
    is_found = r->pairs.change.n > 0 && allows(r, term, &r->pairs.change);
  }
  if (is_found) {
    for (int k = 0; k < r->held.n; k++) {
      LIST_ADD(l->memory, r->found.held.items, r->held.at[k]);
    }
    FOR_EACH_IN(member, l->sum->members, term) {
      LIST_ADD(l->memory, r->found.partners.items, *member);
    }
    growing_lists_close(l->memory, &r->found.held);
    growing_lists_close(l->memory, &r->found.partners);
  }
}

/* Returns whether the term's integers should be drawn jointly. */
static bool read_term(reader *r, int term) {
  local_terms *l = r->local;
  const lists members = l->sum->members;
  double entries = 1;
  FOR_EACH_IN(member, members, term) {
    entries *= count_values(l->integers, *member);
  }
  if (r->linear.is_linear != NULL) {
    find_linear_ties(r, term);
  }
  if (entries <= small_table && entries * l->recipes[term].work <= small_work) {
    return has_steep_entry(r, term, members.items + members.start[term],
                           members.items + members.start[term + 1]);
  }
  find_held(r, term);
  if (r->held.n > 0) {
    find_partners(r, term);
    find_classes(r, term);
  }
  return r->held.n > 0 && list_length(members, term) <= FEW_MEMBERS;
}

tie_findings ties_find(local_terms *l, rng *rng) {
  const int n_terms = l->sum->terms.n;
  reader r = {.local = l, .rng = rng};
  for (int term = 0; term < n_terms; term++) {
    r.found.has_links = r.found.has_links || list_length(l->sum->members, term) > 1;
  }
  if (!r.found.has_links) {
    return r.found;
  }
  const size_t n = (size_t)l->integers->n, cells = (size_t)l->sum->listing.cells.n;
  r.work_left = least_work + work_of_cell * (double)cells;
  r.tying_term = arena_alloc(l->memory, n, sizeof(int));
  r.walls = arena_alloc(l->memory, n, sizeof(double));
  r.signs = arena_alloc(l->memory, n, sizeof(double));
  if (!l->is_opaque) {
    r.linear = linear_cells_new(&l->sum->listing);
    r.is_read = arena_alloc(l->memory, cells, sizeof(bool));
  }
  bool *is_tight = arena_alloc(l->memory, (size_t)n_terms, sizeof(bool));
  /* Tests that give -Inf are the last terms, and the likeliest to tie. */
  for (int term = n_terms - 1; term >= 0 && r.work_left > 0; term--) {
    if (list_length(l->sum->members, term) > 1) {
      local_prepare_term(l, term);
      is_tight[term] = read_term(&r, term);
    }
  }
  choose_blocks(l, is_tight, &r.found.blocks, &r.found.widest);
  return r.found;
}
