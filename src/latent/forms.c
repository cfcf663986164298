#include "latent/forms.h"

form_store form_store_new(graph *g, int n_variables, double most_work, double most_items) {
  int *latest = arena_alloc(g->memory, (size_t)n_variables + 1, sizeof(int));
  return (form_store){
      .graph = g, .latest = latest + 1, .work_left = most_work, .room = g->nodes.n + most_items};
}

void form_add(form_store *s, term t) {
  int *latest = &s->latest[t.variable];
  const bool is_there =
      *latest >= s->open && *latest < s->terms.n && s->terms.at[*latest].variable == t.variable;
  for (int at = is_there ? *latest : -1; spend_work(s, 1); at = s->earlier.at[at - s->open]) {
    if (at < 0) {
      LIST_ADD(s->graph->memory, s->earlier, is_there ? *latest : -1);
      *latest = s->terms.n;
      LIST_ADD(s->graph->memory, s->terms, t);
      return;
    }
    if (s->terms.at[at].weight == t.weight) {
      s->terms.at[at].coefficient += t.coefficient;
      return;
    }
  }
}

void form_add_multiple(form_store *s, form f, term factor) {
  for (int k = 0; k < f.count && s->work_left >= 0; k++) {
    form_add(s, term_product(s, term_at(s, f, k), factor));
  }
}

/* Terms that have cancelled go, so a difference of running sums is short. */
form form_close(form_store *s) {
  form f = {.first = s->open};
  for (int at = s->open; at < s->terms.n; at++) {
    if (s->terms.at[at].coefficient != 0) {
      s->terms.at[f.first + f.count++] = s->terms.at[at];
    }
  }
  form_store_rewind(s, f.first + f.count);
  s->earlier.n = 0;
  return f;
}
