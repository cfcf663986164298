#include "discrete/blocks.h"

#include "discrete/junction.h"

/* Tried in turn, until the integers of one term fit. */
static const int widths[] = {WIDEST_WINDOW, 64, 16, 4};

/* A block may take the first work, which is a few milliseconds, if it is one term's or has all that
 * are connected. Otherwise it grows while its work for each integer is within this ratio of that of
 * one term's. */
static const double ample_work = 1e6, growth_ratio = 4;

typedef struct {
  local_terms *local;
  const bool *is_tight;
  int_list members; /* in the order in which they were reached */
  int *marks, mark, *numbers;
} block_search;

static void add_members(block_search *b, int term) {
  FOR_EACH_IN(member, b->local->sum->members, term) {
    if (b->marks[*member] != b->mark) {
      b->marks[*member] = b->mark;
      b->members.at[b->members.n++] = *member;
    }
  }
}

/* Goes outwards from a term through tight ones, until it has about so many integers. */
static void reach_from(block_search *b, int seed, int most) {
  b->mark++;
  b->members.n = 0;
  add_members(b, seed);
  for (int k = 0; k < b->members.n && b->members.n < most; k++) {
    FOR_EACH_IN(term, b->local->sum->holders, b->members.at[k]) {
      if (b->is_tight[*term] && b->members.n < most) {
        add_members(b, *term);
      }
    }
  }
}

static const junction *plan(block_search *b, int width, double most_work) {
  return junction_new(b->local, b->members.at, b->members.n, width, most_work, b->numbers);
}

/* Leaves the block in `members`, and returns its width. That is 0 if there is none. */
static int grow_block(block_search *b, int seed, bool *was_too_large) {
  const junction *least = NULL;
  int width = 0;
  reach_from(b, seed, 0);
  for (size_t k = 0; k < sizeof widths / sizeof widths[0] && least == NULL; k++) {
    least = plan(b, width = widths[k], ample_work);
  }
  if (least == NULL) {
    return 0;
  }
  int size = b->members.n;
  const double work_of_each = growth_ratio * junction_work(least) / size;
  if (!was_too_large[b->members.at[0]]) {
    reach_from(b, seed, b->local->integers->n);
    if (b->members.n == size || plan(b, width, fmax(ample_work, work_of_each * b->members.n))) {
      return width;
    }
    for (int k = 0; k < b->members.n; k++) {
      was_too_large[b->members.at[k]] = true;
    }
  }
  for (reach_from(b, seed, 2 * size);
       b->members.n >= 2 * size && plan(b, width, work_of_each * b->members.n);
       reach_from(b, seed, 2 * size)) {
    size *= 2;
  }
  reach_from(b, seed, size);
  return width;
}

void choose_blocks(local_terms *l, const bool *is_tight, growing_lists *blocks, int_list *widest) {
  const size_t n = (size_t)l->integers->n;
  block_search b = {.local = l,
                    .is_tight = is_tight,
                    .members = {.at = arena_alloc(l->memory, n, sizeof(int))},
                    .marks = arena_alloc(l->memory, n, sizeof(int)),
                    .numbers = arena_alloc(l->memory, n, sizeof(int))};
  bool *was_too_large = arena_alloc(l->memory, n, sizeof(bool));
  bool *is_covered = arena_alloc(l->memory, (size_t)l->sum->terms.n, sizeof(bool));
  for (int seed = 0; seed < l->sum->terms.n; seed++) {
    const int width = is_tight[seed] && !is_covered[seed] ? grow_block(&b, seed, was_too_large) : 0;
    if (width == 0) {
      continue;
    }
    for (int k = 0; k < b.members.n; k++) {
      LIST_ADD(l->memory, blocks->items, b.members.at[k]);
      FOR_EACH_IN(term, l->sum->holders, b.members.at[k]) {
        bool is_inside = is_tight[*term] && !is_covered[*term];
        for (int at = l->sum->members.start[*term];
             is_inside && at < l->sum->members.start[*term + 1]; at++) {
          is_inside = b.marks[l->sum->members.items[at]] == b.mark;
        }
        is_covered[*term] = is_covered[*term] || is_inside;
      }
    }
    growing_lists_close(l->memory, blocks);
    LIST_ADD(l->memory, *widest, width);
  }
}
