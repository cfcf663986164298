/* Runs the instructions that a sum's terms need, at one value of the reals and several of the
 * integers. Each value has a *copy* of the cells. What depends on no integer is computed in the
 * first copy alone, and what depends on no real is kept until the integers change. What depends on
 * both is *passing*: unless a gradient needs it, each copy writes it over that of the first, so
 * that it stays in the cache. */
#ifndef TMCMC_DISCRETE_COPIES_H
#define TMCMC_DISCRETE_COPIES_H

#include "discrete/terms.h"

/* The kinds of instruction, as bits. */
enum { ON_INTEGERS = 1, ON_REALS = 2, ON_BOTH = 4, ON_ANY = 7 };

typedef struct {
  const entry *source;
  reverse_function *reverse;
} instruction_role;

typedef struct {
  const listing *listing;
  int n_copies, n_instructions;
  bool overwrites; /* the passing results */
  size_t stride;   /* from one copy's cells to the next's */
  double *cells;
  instruction *instructions; /* of each copy in turn */
  instruction_role *roles;
  /* For the other copies and for the first, and for each set of kinds: the instructions to run. */
  int_list turns[2][ON_ANY + 1];
  size_t scratch;
  reverse_pass pass;
} copies;

/* Returns about the doubles that one copy takes up, which also measures the time to run it. */
double copy_size(const term_sum *sum);

copies copies_new(const term_sum *sum, int n_copies, const simd *ops);

/* A copy's cells begin with its inputs. */
static inline double *copy_cells(const copies *c, int copy) {
  return c->cells + (size_t)copy * c->stride;
}

/* Returns how far apart the copies keep a cell. */
size_t copies_stride_of(const copies *c, int cell);

/* `offset` is the copy's number times the stride of the term's cell. */
static inline double term_value(const copies *c, size_t offset, const density_term *t) {
  return t->factor * c->cells[t->coefficient] * c->cells[offset + (size_t)t->cell];
}

/* Runs one copy's instructions of some kinds. The first copy must be up to date before any other.
 */
void copies_run(const copies *c, int copy, int kinds);

/* Returns about what it costs to run all copies at new reals, in the units of program_work(). */
double copies_work(const copies *c);

/* A gradient is found in three steps, after room has been made once. The second adds a multiple of
 * a term to what is differentiated. The third writes the slope by each input that is a real. */
void copies_prepare_gradient(copies *c, arena *memory);
void copies_clear_adjoints(const copies *c);

static inline void copies_weigh_term(const copies *c, int copy, const density_term *t,
                                     double weight) {
  const size_t cell = (size_t)copy * c->stride + (size_t)t->cell;
  if (weight != 0) {
    c->pass.adjoints[cell] += weight * t->factor * c->cells[t->coefficient];
    c->pass.adjoints[t->coefficient] += weight * t->factor * c->cells[cell];
  }
}

void copies_pull_back(const copies *c, double *gradient);

#endif
