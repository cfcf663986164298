#include "latent/model_graph.h"

#include "latent/unroll.h"
#include "latent/whole_matrix.h"
#include "targets/program.h"

/* Returns the element of a latent coordinate `u`, by the maps of core/bounds.c, and writes the log
 * Jacobian. */
static multiple map_to_bounds(const model_graph *m, int coordinate, multiple u,
                              multiple *log_jacobian) {
  graph *g = m->graph;
  const size_t at = (size_t)model_element(&m->model, coordinate), size = (size_t)m->model.size;
  const double lower = m->model.bounds->lower[at], upper = m->model.bounds->upper[at];
  const bool has_lower = is_mapped_bound(lower), has_upper = is_mapped_bound(-upper);
  if (!has_lower && !has_upper) {
    return u;
  }
  const double x = m->points[(size_t)(m->n_draws - 1) * size + at];
  if (has_lower != has_upper) {
    const double bound = has_lower ? lower : upper;
    const multiple growth = graph_function(g, g->exp, (const multiple[MAX_OPERANDS]){u});
    *log_jacobian = u;
    return graph_add(g, scaled(growth, (x - bound) / graph_value(g, growth)), constant(bound));
  }
  const multiple decay = graph_function(g, g->exp, (const multiple[MAX_OPERANDS]){scaled(u, -1)});
  const multiple total[MAX_OPERANDS] = {
      graph_add(g, scaled(decay, (upper - x) / (x - lower) / graph_value(g, decay)), constant(1))};
  *log_jacobian = graph_add(g, scaled(u, -1), scaled(graph_function(g, g->log, total), -2));
  return graph_add(g, scaled(graph_reciprocal(g, total[0]), upper - lower), constant(lower));
}

static void find_points(model_graph *m, const spec *s) {
  const size_t d = (size_t)m->model.d, size = (size_t)m->model.size;
  int numbers;
  m->positions = spec_real_vector(s, "positions", &numbers);
  m->n_draws = numbers / m->model.d;
  if (m->n_draws < 1) {
    spec_refuse("positions");
  }
  m->points = spec_alloc(s, (size_t)m->n_draws * size, sizeof(double));
  for (size_t k = 0; k < (size_t)m->n_draws; k++) {
    if (m->model.bounds != NULL) {
      bounds_constrain(m->model.bounds, m->positions + k * d, m->points + k * size);
    } else {
      memcpy(m->points + k * size, m->positions + k * d, d * sizeof(double));
    }
  }
}

static double latent_value(const model_graph *m, size_t draw, int i) {
  return m->is_unmapped[i]
             ? m->points[draw * (size_t)m->model.size + (size_t)model_element(&m->model, i)]
             : m->positions[draw * (size_t)m->model.d + (size_t)i];
}

/* A fixed element is never a scale, since within Gibbs its value changes. */
static multiple read_element(const model_graph *m, int at, const int *is_scale) {
  const double value = m->points[(size_t)(m->n_draws - 1) * (size_t)m->model.size + (size_t)at];
  const int kind = m->model.bounds != NULL ? m->model.bounds->kinds[at] : REAL_ELEMENT;
  m->graph->follows_choices = m->graph->follows_choices || kind == INTEGER_ELEMENT;
  if (is_scale != NULL) {
    return is_scale[at] ? graph_input(m->graph, at, WEIGHT, value) : constant(value);
  }
  const multiple input =
      graph_input(m->graph, at, kind == INTEGER_ELEMENT ? WEIGHT : LINEAR, value);
  return kind == FIXED_ELEMENT ? constant(value) : input;
}

bool model_graph_init(model_graph *m, const spec *s, const int *is_scale) {
  *m = (model_graph){.model = model_new(spec_child(s, "model")), .graph = graph_new(spec_arena(s))};
  find_points(m, s);
  const size_t d = (size_t)m->model.d, size = (size_t)m->model.size, last = (size_t)m->n_draws - 1;
  m->is_unmapped = is_scale != NULL ? spec_offsets(s, "is_unmapped", d, 2) : NULL;
  program *p = target_as_program(&m->model.target);
  const double *outputs = p != NULL ? program_run(p, m->points + last * size) : NULL;
  if (outputs == NULL || !isfinite(outputs[0])) {
    return false;
  }
  multiple *inputs = spec_alloc(s, size, sizeof(multiple)),
           *terms = spec_alloc(s, d + 1, sizeof(multiple));
  bool *is_positive = spec_alloc(s, size, sizeof(bool));
  for (int at = 0; at < m->model.size; at++) {
    inputs[at] = read_element(m, at, is_scale);
    is_positive[at] = m->model.bounds != NULL && m->model.bounds->lower[at] == 0 &&
                      m->model.bounds->upper[at] == INFINITY;
  }
  m->graph->is_positive = is_scale == NULL ? is_positive : NULL;
  for (int i = 0; is_scale != NULL && i < m->model.d; i++) {
    const int at = model_element(&m->model, i);
    if (!is_scale[at]) {
      const multiple u = graph_input(m->graph, i, LINEAR, latent_value(m, last, i));
      inputs[at] =
          m->model.bounds == NULL || m->is_unmapped[i] ? u : map_to_bounds(m, i, u, terms + i);
    }
  }
  terms[d] = unroll_program(m->graph, p, m->model.ops, inputs);
  m->output = graph_sum(m->graph, terms, m->model.d + 1);
  return !m->graph->is_too_large;
}

void model_graph_move_to(const model_graph *m, int draw, const int *uses) {
  const double *point = m->points + (size_t)draw * (size_t)m->model.size;
  if (m->graph->matrices.n > 0) {
    program_run(target_as_program(&m->model.target), point);
    update_whole_matrices(m->graph, m->model.ops);
  }
  for (int at = ONE + 1; at <= m->output.node; at++) {
    node *own = &m->graph->nodes.at[at];
    if (own->kind == INPUT_NODE) {
      own->value =
          own->degree == WEIGHT ? point[own->first] : latent_value(m, (size_t)draw, own->first);
    } else if (own->degree != CURVED && uses[at] > 0) {
      graph_update(m->graph, at);
    }
  }
}
