/* Writes the linear nodes of a graph as forms in the latent variables.
 *
 * In a recursion such as x[t] = phi * x[t - 1] + sigma * z[t], each x depends on all earlier z, and
 * the precision of z is dense. That of x is sparse. So such a *state* takes the place of its
 * *innovation* z as a variable. The variables are the d coordinates, and then the states in order.
 */
#ifndef TMCMC_LATENT_LINEAR_H
#define TMCMC_LATENT_LINEAR_H

#include "latent/forms.h"

typedef struct {
  int coordinate;    /* whose place it has */
  int generation;    /* 0 for a coordinate; a state's is one more than its innovation's */
  form definition;   /* of a state, in the variables before it */
  form substitution; /* in later variables, if a state has replaced it; otherwise empty */
  int uses;
  bool is_spent; /* it is a coordinate that is in an earlier step of a recursion */
} latent_variable;

typedef struct {
  form_store *store;
  int d;
  form *forms; /* of each node */
  LIST(latent_variable) variables;
} linear_forms;

/* Finds the form of each input, and of each linear node that `is_needed`. There is at most one
 * state for each node. */
linear_forms find_linear_forms(form_store *store, int d, const bool *is_needed, const int *uses,
                               int n_nodes);

/* Adds a multiple of a form to the open one, with states in place of what they replace. */
void add_linear_form(const linear_forms *l, form f, term factor);

#endif
