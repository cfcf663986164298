#include "latent/guide_reverse.h"

guide_slopes guide_slopes_new(const spec *s, const latent_guide *g) {
  if (g->n_long > 0 || g->n_dense > 0 || g->n_integers > 0) {
    spec_refuse("guide");
  }
  program_prepare_gradient(g->weights, s);
  const size_t n = (size_t)g->n + 1;
  return (guide_slopes){.values = spec_alloc(s, n, sizeof(double)),
                        .by_values = spec_alloc(s, n, sizeof(double)),
                        .by_shift = spec_alloc(s, n, sizeof(double)),
                        .by_factor =
                            spec_alloc(s, (size_t)sparse_size(&g->pattern), sizeof(double)),
                        .by_weights = spec_alloc(s, (size_t)g->n_weights + 1, sizeof(double))};
}

/* An unmapped variable is described on its own scale, where it has no Jacobian. */
static void read_latents(const latent_guide *g, const guide_slopes *room, const state *at,
                         const double *of_point) {
  const bounds *b = g->model->bounds;
  for (int i = 0; i < g->n; i++) {
    const int coordinate = g->latents[i], element = model_element(g->model, coordinate);
    room->values[i] = at->position[coordinate];
    room->by_values[i] =
        b != NULL ? bounds_coordinate_slope(b, coordinate, at->point[element], of_point[element])
                  : of_point[element];
  }
  for (int k = 0; k < g->n_unmapped; k++) {
    const int i = g->unmapped[k], element = model_element(g->model, g->latents[i]);
    room->values[i] = at->point[element];
    room->by_values[i] = of_point[element];
  }
  room->values[g->n] = 1;
}

/* Puts each state in place of the variable that it replaces, in the values and in their slopes. */
static void reverse_states(const latent_guide *g, const guide_factor *f, const guide_slopes *room) {
  const term_table *t = &g->states;
  for (int j = 0; j < g->n_states; j++) {
    const int own = g->replaced[j];
    const double slope = room->by_values[own] *= f->inverse_gains[j];
    double state_value = room->values[own] / f->inverse_gains[j];
    for (int k = g->states.start[j]; k < g->states.start[j + 1]; k++) {
      const int row = t->row[k];
      const double by_volume = row == own ? f->inverse_gains[j] : 0;
      room->by_weights[t->weight[k]] -= t->coefficient[k] * (slope * room->values[row] + by_volume);
      room->by_values[row] -= f->state_terms[k] * slope;
      state_value += f->state_terms[k] * room->values[row];
    }
    room->values[own] = state_value;
  }
}

/* The values are v = T'^-1 (e + c), with the centre c = T^-1 b. With the slopes y by the scores and
 * z by b, the slope by T is -v y' - z c', less 1 / T on the diagonal for the Jacobian. Since T is
 * L sqrt(D), the slope by log D is half of -y (e + 2 c) - 1. */
static void reverse_solves(const latent_guide *g, const guide_factor *f, const guide_slopes *room,
                           const double *scores, double *y) {
  const sparse_pattern *p = &g->pattern;
  const simd *ops = p->ops;
  double *z = room->by_shift, *scaled = room->by_values;
  sparse_solve(p, f->factor, scaled);
  ops->multiply(y, each(scaled), each(f->inverse_root), g->n);
  ops->multiply(z, each(y), each(f->inverse_root), g->n);
  sparse_transposed_solve(p, f->factor, z);
  memset(room->by_factor, 0, (size_t)sparse_size(p) * sizeof(double));
  sparse_subtract_outer(p, room->by_factor, room->values, scaled);
  ops->multiply(scaled, each(f->centre), each(f->root), g->n);
  sparse_subtract_outer(p, room->by_factor, z, scaled);
  for (int j = 0; j < g->n; j++) {
    room->by_factor[j] = -0.5 * (y[j] * (scores[j] + 2 * f->centre[j]) + 1) * f->inverse_root[j] *
                         f->inverse_root[j];
  }
}

void guide_reverse(const latent_guide *g, const guide_factor *f, const guide_slopes *room,
                   const state *at, const double *scores, double *of_point, double *by_scores) {
  memset(room->by_weights, 0, (size_t)g->n_weights * sizeof(double));
  read_latents(g, room, at, of_point);
  reverse_states(g, f, room);
  reverse_solves(g, f, room, scores, by_scores);
  /* Weights that were replaced have no slopes. A wrong force slows a trajectory, and is valid. */
  if (!*g->has_true_weights) {
    return;
  }
  sparse_reverse(&g->pattern, f->factor, room->by_factor);
  term_table_reverse(&g->precision, g->model->ops, room->by_factor, room->by_weights);
  term_table_reverse(&g->shift, g->model->ops, room->by_shift, room->by_weights);
  const double *by_inputs = program_pull_back(g->weights, room->by_weights);
  for (int k = 0; k < g->n_elements; k++) {
    of_point[g->elements[k]] += by_inputs[k];
  }
}
