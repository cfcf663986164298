/* A *form* is a linear function of some variables, whose coefficients depend on the scales. It is a
 * sum of terms, each of which is a number times a weight of the graph times a variable. */
#ifndef TMCMC_LATENT_FORMS_H
#define TMCMC_LATENT_FORMS_H

#include "latent/graph.h"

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
} form_store;

form_store form_store_new(graph *g, int n_variables, double most_work);

/* Takes work from what is left, and returns whether there was enough. */
static inline bool spend_work(form_store *s, double work) {
  s->work_left -= work;
  return s->work_left >= 0 && !s->graph->is_too_large;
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
