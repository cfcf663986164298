#include "discrete/lattice.h"

/* Most steps go to the member that mends most, of so many. The others go to any member, so that all
 * directions can come up. */
enum { MOST_CANDIDATES = 256 };
static const double blind_share = 0.25;

/* A direction may have to pass through every tie twice, and take some steps to match unequal
 * coefficients. Longer steps than the last of these would not stay whole numbers. */
enum { STEPS_OF_TIE = 2, SPARE_STEPS = 24 };
static const double longest_step = 1e6;

/* A tie may have been misread, and must not then forbid a direction for ever. So some directions
 * ignore soft ties, and a few ignore each tie with even odds. */
static const double soft_waiver_share = 0.4, waiver_share = 0.05;

static bool is_whole_size(double x) {
  return x >= 0 && x <= largest_integer && x == floor(x);
}

lattice lattice_new(const spec *ties, int n_integers) {
  arena *memory = spec_arena(ties);
  lattice t = {0};
  t.members = lists_read(ties, n_integers, &t.n_ties);
  const int n_places = t.members.start[t.n_ties];
  const size_t n = (size_t)n_integers, n_ties = (size_t)t.n_ties;
  t.coefficients = spec_reals(ties, "coefficients", (size_t)n_places);
  t.moduli = spec_reals(ties, "moduli", n_ties);
  t.is_soft = spec_offsets(ties, "is_soft", n_ties, 2);
  t.most_steps = (int)fmin(SPARE_STEPS + STEPS_OF_TIE * (double)t.n_ties, 1e9);
  t.places = lists_of_labels(memory, t.members.items, n_places, n_integers);
  t.tie_at = lists_owners(memory, t.members, t.n_ties);
  for (int tie = 0; tie < t.n_ties; tie++) {
    t.has_hard = t.has_hard || !t.is_soft[tie];
    if (!is_whole_size(t.moduli[tie])) {
      spec_refuse("moduli");
    }
    for (int place = t.members.start[tie]; place < t.members.start[tie + 1]; place++) {
      if (t.coefficients[place] == 0 || !is_whole_size(fabs(t.coefficients[place]))) {
        spec_refuse("coefficients");
      }
    }
  }
  t.tied = arena_alloc(memory, n, sizeof(int));
  for (int i = 0; i < n_integers; i++) {
    t.tied[t.n_tied] = i;
    t.n_tied += list_length(t.places, i) > 0;
  }
  t.direction.integers = arena_alloc(memory, n, sizeof(int));
  t.direction.steps = arena_alloc(memory, n, sizeof(double));
  t.slots = arena_alloc(memory, n, sizeof(int));
  t.excess = arena_alloc(memory, n_ties + 1, sizeof(double));
  t.is_listed = arena_alloc(memory, n_ties + 1, sizeof(bool));
  t.broken.at = arena_alloc(memory, n_ties + 1, sizeof(int));
  return t;
}

/* A tie with a modulus is mended to a random multiple of it. */
static void add_step(lattice *t, rng *r, int integer, double step) {
  if (t->slots[integer] == 0) {
    t->direction.integers[t->direction.n] = integer;
    t->direction.steps[t->direction.n] = 0;
    t->slots[integer] = ++t->direction.n;
  }
  t->direction.steps[t->slots[integer] - 1] += step;
  FOR_EACH_IN(place, t->places, integer) {
    const int tie = t->tie_at[*place];
    t->excess[tie] += step * t->coefficients[*place];
    if (!t->is_listed[tie]) {
      t->excess[tie] += t->moduli[tie] > 0 ? t->moduli[tie] * (rng_below(r, 3) - 1) : 0;
      t->is_listed[tie] = true;
      t->broken.at[t->broken.n++] = tie;
    }
  }
}

/* Returns the greatest common divisor of two whole numbers. */
static double common_divisor(double a, double b) {
  return b == 0 ? fabs(a) : common_divisor(b, fmod(a, b));
}

/* Makes the direction so much longer that a member can mend its tie exactly. */
static void lengthen_for(lattice *t, int place) {
  const double factor = fabs(t->coefficients[place]) /
                        common_divisor(t->excess[t->tie_at[place]], t->coefficients[place]);
  for (int k = 0; k < t->direction.n; k++) {
    t->direction.steps[k] *= factor;
  }
  for (int k = 0; k < t->broken.n; k++) {
    t->excess[t->broken.at[k]] *= factor;
  }
  t->work += t->direction.n;
}

/* Returns the step with which a member comes nearest to mending its tie, or 0 if that would undo an
 * earlier step of its own. */
static double mending_step(const lattice *t, int place) {
  const double wanted = -t->excess[t->tie_at[place]] / t->coefficients[place];
  const double step = fabs(wanted) < 1 ? copysign(1, wanted) : nearbyint(wanted);
  const int slot = t->slots[t->members.items[place]];
  const bool undoes = slot > 0 && t->direction.steps[slot - 1] * step < 0;
  return undoes ? 0 : step;
}

/* Returns how much a step adds to the excess of all ties. */
static double added_excess(lattice *t, int integer, double step) {
  double added = 0;
  FOR_EACH_IN(place, t->places, integer) {
    const int tie = t->tie_at[*place];
    added += fabs(t->excess[tie] + step * t->coefficients[*place]) - fabs(t->excess[tie]);
    t->work++;
  }
  return added;
}

/* Returns false if no member can go on. */
static bool mend(lattice *t, rng *r, int tie) {
  const int first = t->members.start[tie], n = list_length(t->members, tie),
            offset = rng_below(r, n);
  const bool is_blind = rng_uniform(r) < blind_share;
  int best = -1, equals = 0;
  double least = INFINITY;
  for (int k = 0; k < n && k < MOST_CANDIDATES; k++) {
    const int place = first + (offset + k) % n;
    const double step = mending_step(t, place);
    const double added = step != 0 ? added_excess(t, t->members.items[place], step) : NAN;
    equals = added < least ? 1 : equals + (added == least);
    if (added < least || (added == least && rng_below(r, equals) == 0)) {
      best = place;
      least = added;
    }
    if (best >= 0 && (is_blind || (t->broken.n == 1 && least == -fabs(t->excess[tie])))) {
      break;
    }
  }
  if (best < 0) {
    return false;
  }
  const bool takes_unit = is_blind && rng_uniform(r) < 0.5;
  if (is_blind && !takes_unit) {
    lengthen_for(t, best);
  }
  const double step = mending_step(t, best);
  add_step(t, r, t->members.items[best], takes_unit ? copysign(1, step) : step);
  return true;
}

static void drop_tie(lattice *t, int k) {
  t->excess[t->broken.at[k]] = 0;
  t->is_listed[t->broken.at[k]] = false;
  t->broken.at[k] = t->broken.at[--t->broken.n];
}

void lattice_draw_direction(lattice *t, rng *r) {
  const double manner = rng_uniform(r);
  const bool waives_any = manner < waiver_share,
             waives_soft = t->has_hard && manner > 1 - soft_waiver_share;
  t->direction.n = 0;
  add_step(t, r, t->tied[rng_below(r, t->n_tied)], rng_uniform(r) < 0.5 ? -1 : 1);
  int left = t->most_steps;
  while (t->broken.n > 0 && left > 0) {
    const int k = rng_below(r, t->broken.n), tie = t->broken.at[k];
    if (t->excess[tie] == 0 || (waives_soft && t->is_soft[tie]) ||
        (waives_any && rng_uniform(r) < 0.5)) {
      drop_tie(t, k);
    } else {
      left = fabs(t->excess[tie]) < largest_integer && mend(t, r, tie) ? left - 1 : 0;
      t->work++;
    }
  }
  bool is_usable = true;
  while (t->broken.n > 0) {
    is_usable = is_usable && t->excess[t->broken.at[0]] == 0;
    drop_tie(t, 0);
  }
  for (int k = 0; k < t->direction.n; k++) {
    t->slots[t->direction.integers[k]] = 0;
    is_usable = is_usable && fabs(t->direction.steps[k]) <= longest_step;
  }
  t->direction.n = is_usable ? t->direction.n : 0;
}
