#include "discrete/forest.h"

#include <stdlib.h>

/* Links need the square of this many copies of the program. */
enum { WIDEST_LINKED = 8 };

typedef struct {
  const term_sum *sum;
  const bool *is_wanted;
  int *node_of; /* each integer, or NO_NODE */
  forest *result;
} growth;

static void add_node(growth *g, int integer, int parent) {
  forest *f = g->result;
  g->node_of[integer] = f->n;
  f->integers[f->n] = integer;
  f->parents[f->n] = parent;
  f->is_odd[f->n++] = parent != NO_NODE && !f->is_odd[parent];
  f->has_links = f->has_links || parent != NO_NODE;
}

/* Makes children of the other wanted integers in a node's term. Returns false if that would close a
 * cycle, as three in one term do. */
static bool branch(growth *g, int node, int term) {
  forest *f = g->result;
  const lists members = g->sum->members;
  int others = 0;
  for (int k = members.start[term]; k < members.start[term + 1]; k++) {
    const int integer = members.items[k];
    if (g->is_wanted[integer] && integer != f->integers[node]) {
      if (g->node_of[integer] == NO_NODE) {
        add_node(g, integer, node);
      }
      const int other = g->node_of[integer];
      if (++others > 1 || (f->parents[other] != node && f->parents[node] != other)) {
        return false;
      }
    }
  }
  f->owners[term] = node;
  return true;
}

static bool grow(forest *f, const term_sum *sum, int n_integers, const int *widths,
                 const bool *is_wanted) {
  arena *memory = sum->listing.memory;
  const size_t n = (size_t)n_integers;
  *f = (forest){.integers = arena_alloc(memory, n, sizeof(int)),
                .parents = arena_alloc(memory, n, sizeof(int)),
                .is_odd = arena_alloc(memory, n, sizeof(bool)),
                .owners = arena_alloc(memory, (size_t)sum->terms.n, sizeof(int)),
                .width = 1};
  growth g = {sum, is_wanted, arena_alloc(memory, n, sizeof(int)), f};
  for (int i = 0; i < n_integers; i++) {
    g.node_of[i] = NO_NODE;
    f->width = is_wanted[i] && widths[i] > f->width ? widths[i] : f->width;
  }
  for (int t = 0; t < sum->terms.n; t++) {
    f->owners[t] = NO_NODE;
  }
  for (int root = 0, node = 0; root < n_integers; root++) {
    if (is_wanted[root] && g.node_of[root] == NO_NODE) {
      add_node(&g, root, NO_NODE);
    }
    for (; node < f->n; node++) {
      const int *start = sum->holders.start + f->integers[node];
      for (int k = start[0]; k < start[1]; k++) {
        if (!branch(&g, node, sum->holders.items[k])) {
          return false;
        }
      }
    }
  }
  return !f->has_links || f->width <= WIDEST_LINKED;
}

typedef struct {
  int terms, integer;
} ranked_integer;

static int compare_ranks(const void *first, const void *second) {
  const ranked_integer *a = first, *b = second;
  return a->terms != b->terms ? a->terms - b->terms : a->integer - b->integer;
}

/* Keeps only integers that share no term. Those in few terms go first, since they exclude few. */
static void keep_independent(const term_sum *sum, int n_integers, bool *is_wanted) {
  arena *memory = sum->listing.memory;
  ranked_integer *ranked = arena_alloc(memory, (size_t)n_integers, sizeof(ranked_integer));
  bool *is_taken = arena_alloc(memory, (size_t)sum->terms.n, sizeof(bool));
  for (int i = 0; i < n_integers; i++) {
    ranked[i] = (ranked_integer){list_length(sum->holders, i), i};
  }
  qsort(ranked, (size_t)n_integers, sizeof(ranked_integer), compare_ranks);
  for (int r = 0; r < n_integers; r++) {
    const int i = ranked[r].integer, *terms = sum->holders.items + sum->holders.start[i];
    for (int k = 0; k < ranked[r].terms; k++) {
      is_wanted[i] = is_wanted[i] && !is_taken[terms[k]];
    }
    for (int k = 0; k < ranked[r].terms && is_wanted[i]; k++) {
      is_taken[terms[k]] = true;
    }
  }
}

forest forest_new(const term_sum *sum, int n_integers, const int *widths) {
  bool *is_wanted = arena_alloc(sum->listing.memory, (size_t)n_integers, sizeof(bool));
  for (int i = 0; i < n_integers; i++) {
    is_wanted[i] = widths[i] > 1;
  }
  forest f;
  if (!grow(&f, sum, n_integers, widths, is_wanted)) {
    keep_independent(sum, n_integers, is_wanted);
    grow(&f, sum, n_integers, widths, is_wanted);
  }
  return f;
}
