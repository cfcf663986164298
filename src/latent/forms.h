/* A *form* is a linear function of some variables, whose coefficients depend on the scales. It is a
 * sum of terms, each of which is a number times a weight of the graph times a variable. */
#ifndef TMCMC_LATENT_FORMS_H
#define TMCMC_LATENT_FORMS_H

#include "latent/graph.h"
#include "numerics/sparse_sum.h"

enum { NO_VARIABLE = -1 };

typedef struct {
  int variable, weight;
  double coefficient;
} term;

typedef struct {
  int first, count;
} form;

/* One form at a time is *open*, at the end of the terms. */
typedef struct {
  graph *graph;
  LIST(term) terms;
  int open;
  int *latest;      /* for each variable, from NO_VARIABLE on, the place of its last term */
  int_list earlier; /* for each term of the open form, the place of the variable's term before it */
  double work_left; /* in terms. A model that needs more has no sparse structure */
  /* The most that the graph's nodes may be, less the entries that tables have gained. A new entry
   * costs far more time than a term does, and keeps its memory. */
  double room;
} form_store;

/* `most_items` limits the new weights and entries together. */
form_store form_store_new(graph *g, int n_variables, double most_work, double most_items);

/* Takes work from what is left, and returns whether there was enough. */
static inline bool spend_work(form_store *s, double work) {
  const bool is_full = s->graph->nodes.n > s->room || s->graph->is_too_large;
  s->work_left = is_full ? -1 : s->work_left - work;
  return s->work_left >= 0;
}

/* Adds a term's coefficient to a table, in the layer of its weight. */
static inline void add_entry(form_store *s, sparse_sum *table, int row, int column, term t) {
  const int before = table->entries.n;
  sparse_sum_add(table, row, column, t.weight, t.coefficient);
  s->room -= table->entries.n - before;
}

static inline term times(term t, double factor) {
  return (term){t.variable, t.weight, t.coefficient * factor};
}

static inline term term_at(const form_store *s, form f, int k) {
  return s->terms.at[f.first + k];
}

/* At most one of the two may have a variable. */
static inline term term_product(const form_store *s, term a, term b) {
  return (term){a.variable > b.variable ? a.variable : b.variable,
                graph_weight_product(s->graph, a.weight, b.weight), a.coefficient * b.coefficient};
}

static inline term weight_term(multiple x) {
  return (term){NO_VARIABLE, x.node, x.factor};
}

/* These add to the open form. The `factor` has no variable. */
void form_add(form_store *s, term t);
void form_add_multiple(form_store *s, form f, term factor);

form form_close(form_store *s);

/* Forgets all forms that were made after `mark` was the number of terms. */
static inline void form_store_rewind(form_store *s, int mark) {
  s->open = s->terms.n = mark;
}

#endif
