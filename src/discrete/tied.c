#include "discrete/tied.h"

#include "core/kernel.h"
#include "discrete/sweep.h"
#include "kernels/integer.h"

/* Each kind of step is tried so often for each of its integers, which gives about one effective
 * draw in three iterations. But it takes no more work than some dozens of evaluations. */
enum { TRIES = 4 };
static const double most_evaluations = 32, least_cells = 500;

/* A block is drawn in every iteration if it takes at most this work, in all or for each integer. A
 * dearer one is drawn less often, but in at least the last share of them. */
static const double block_work = 1000, work_of_member = 100, least_block_share = 0.1;

/* Warm-up chooses far smaller blocks; this only keeps a damaged one from filling the memory. */
static const double most_block_work = 2e8;

tied_moves *tied_moves_new(const spec *s, const model *m) {
  tied_moves *t = spec_alloc(s, 1, sizeof(tied_moves));
  t->local = local_new(s, m);
  t->share = spec_real(s, "share", 0, 1);
  const int n = t->local->integers->n;
  t->log_reach = spec_alloc(s, (size_t)n, sizeof(double));
  spec_bind(s, "log_reach", t->log_reach, (size_t)n);

  t->lattice = lattice_new(spec_child(s, "ties"), n);
  local_prepare(t->local, t->lattice.tied, t->lattice.n_tied);

  t->blocks = lists_read(spec_child(s, "blocks"), n, &t->n_blocks);
  const int *widest =
      spec_offsets(spec_child(s, "blocks"), "widest", (size_t)t->n_blocks, WIDEST_WINDOW + 1);
  int *numbers = spec_alloc(s, (size_t)n, sizeof(int));
  t->junctions = spec_alloc(s, (size_t)t->n_blocks + 1, sizeof(junction *));
  for (int b = 0; b < t->n_blocks; b++) {
    t->junctions[b] =
        junction_new(t->local, t->blocks.items + t->blocks.start[b], list_length(t->blocks, b),
                     widest[b] > 0 ? widest[b] : 1, most_block_work, numbers);
  }

  int n_groups;
  t->held = lists_read(spec_child(s, "held"), n, &t->n_groups);
  t->partners = lists_read(spec_child(s, "partners"), n, &n_groups);
  if (n_groups != t->n_groups) {
    spec_refuse("partners");
  }
  t->group_at = lists_owners(spec_arena(s), t->held, n_groups);
  local_prepare(t->local, t->held.items, t->held.start[n_groups]);
  local_prepare(t->local, t->partners.items, t->partners.start[n_groups]);
  if (n_groups > 0) {
    t->pairs = pair_changes_new(t->local);
  }
  return t;
}

void tied_draw_pair(tied_moves *t, rng *r) {
  const int place = rng_below(r, t->held.start[t->n_groups]), group = t->group_at[place];
  const int partner = t->partners.start[group] + rng_below(r, list_length(t->partners, group));
  draw_pair_change(&t->pairs, r, t->held.items[place], t->partners.items[partner]);
}

/* Returns the chance with which the change was accepted. */
static double decide(const tied_moves *t, rng *r, const integer_change *change) {
  const double chance = fmin(exp(local_weigh(t->local, change)), 1);
  if (rng_uniform(r) < chance) {
    local_keep(t->local, change);
  }
  return chance;
}

/* The number of moves must not depend on the state, so all count their work, even if they end at a
 * bound. */
static void move_on_lattice(tied_moves *t, sampler *smp, double most_work) {
  integer_change *direction = &t->lattice.direction;
  t->lattice.work = t->local->work = 0;
  for (int k = 0; k < TRIES * t->lattice.n_tied && t->lattice.work + t->local->work < most_work;
       k++) {
    lattice_draw_direction(&t->lattice, &smp->rng);
    if (direction->n > 0) {
      const int first = direction->integers[0];
      const double length = floor(exp(rng_uniform(&smp->rng) * t->log_reach[first]));
      for (int j = 0; j < direction->n; j++) {
        direction->steps[j] *= length;
      }
      const double chance = decide(t, &smp->rng, direction);
      if (smp->tuning) {
        t->log_reach[first] =
            tuned_reach(t->log_reach[first], chance, count_values(t->local->integers, first));
      }
    }
  }
}

static void move_pairs(tied_moves *t, rng *r, double most_work) {
  double work = 0;
  for (int k = 0; k < TRIES * t->held.start[t->n_groups] && work < most_work; k++) {
    tied_draw_pair(t, r);
    work += local_find_terms(t->local, t->pairs.change.integers, 2);
    if (t->pairs.change.n > 0) {
      decide(t, r, &t->pairs.change);
    }
  }
}

static void draw_blocks(const tied_moves *t, rng *r) {
  for (int b = 0; b < t->n_blocks; b++) {
    junction *j = t->junctions[b];
    const double work = fmax(block_work, work_of_member * list_length(t->blocks, b));
    if (j != NULL && rng_uniform(r) < fmax(work / junction_work(j), least_block_share) &&
        junction_sum(j, r)) {
      junction_draw(j, r);
    }
  }
}

static void *create(const spec *s, const model *m) {
  return tied_moves_new(s, m);
}

/* The target itself is called at the end, for its extras, and to meet what the terms leave to R. */
static void step(void *self, sampler *smp) {
  tied_moves *t = self;
  local_terms *l = t->local;
  if (rng_uniform(&smp->rng) >= t->share) {
    return;
  }
  const double most_work =
      most_evaluations *
      (l->is_opaque ? l->recipes[0].work : least_cells + l->sum->listing.cells.n);
  state_copy(&smp->proposed, &smp->current, &smp->model);
  l->evaluations = 0;
  local_load(l, smp->proposed.point, smp->current.log_density);
  draw_blocks(t, &smp->rng);
  move_on_lattice(t, smp, most_work);
  move_pairs(t, &smp->rng, most_work);
  smp->evaluations += l->evaluations;
  bool has_moved = false;
  for (int i = 0; i < l->integers->n; i++) {
    const double value = *local_integer(l, i);
    if (value != smp->current.point[l->integers->elements[i]]) {
      smp->proposed.log_jacobian +=
          shift_integer(&smp->model, &smp->proposed, l->integers->coordinates[i], value);
      has_moved = true;
    }
  }
  if (has_moved && sampler_evaluate_point(smp, &smp->current) > -INFINITY) {
    state_swap(&smp->current, &smp->proposed);
    smp->moved = true;
  }
}

const kernel_type kernel_tied = {"tied", create, step, NULL, NULL};
