#include "spatial/guide.h"

#include <float.h>
#include <string.h>

/* Returns their number. */
static int find_pairs(const neighbourhoods *near, int site, neighbour_pair *pairs) {
  const int *index = near->index + (size_t)site * (size_t)near->m;
  int found = 0;
  for (int later = 1; later < count_neighbours(near, site); later++) {
    const int *own = near->index + (size_t)index[later] * (size_t)near->m;
    const int count = count_neighbours(near, index[later]);
    for (int earlier = 0, at = 0; earlier < later; earlier++) {
      while (at < count && own[at] < index[earlier]) {
        at++;
      }
      if (at < count && own[at] == index[earlier]) {
        pairs[found++] = (neighbour_pair){(uint8_t)earlier, (uint8_t)later, (uint8_t)at};
      }
    }
  }
  return found;
}

void guide_cache_init(guide_cache *c, const spec *s, spatial *t) {
  const neighbourhoods *near = &t->field.near;
  const size_t n = (size_t)near->n, m = (size_t)near->m;
  c->field = &t->field;
  c->weight = spec_reals(s, "weight", n);
  if (t->size_at >= 0) {
    c->dispersed_share = spec_reals(s, "dispersed_share", n);
    c->typical_size = spec_real(s, "typical_size", 0, DBL_MAX);
  }
  neighbour_pair *pairs = c->pairs = spec_alloc(s, n * m * (m - 1) / 2 + 1, sizeof(neighbour_pair));
  c->n_pairs = spec_alloc(s, n, sizeof(int));
  for (int i = near->n - 1; i >= 0; i--) {
    c->n_pairs[i] = find_pairs(near, i, pairs);
    pairs += c->n_pairs[i];
  }
  c->excess = spec_alloc(s, n * (m + 1), sizeof(double));
  for (int i = 0; i < 2; i++) {
    c->guides[i] = (guide){.scales = {.sigma2 = NAN},
                           .root = triangle_new(s, near),
                           .weight = spec_alloc(s, n, sizeof(double))};
  }
}

/* Integrates out the sites from the last one back. Each hands on to its neighbours what it knew
 * beyond the prior. An entry that is outside the pattern goes to the diagonal, which keeps the
 * precision of a level shift right. A row of `excess` has an entry for each neighbour, and then the
 * diagonal. */
static void eliminate(const guide_cache *c, const sparse_triangle *prior, const guide *g) {
  const neighbourhoods *near = prior->near;
  const size_t m = (size_t)near->m;
  const neighbour_pair *pair = c->pairs;
  memset(c->excess, 0, (size_t)near->n * (m + 1) * sizeof(double));
  for (int i = near->n - 1; i >= 0; i--) {
    const size_t row = (size_t)i * m;
    const int *index = near->index + row, count = count_neighbours(near, i);
    const double *excess = c->excess + (size_t)i * (m + 1), *before = prior->weights + row;
    const double prior_precision = 1 / (g->scales.sigma2 * prior->sd[i] * prior->sd[i]);
    const double variance = 1 / (prior_precision + g->weight[i] + fmax(excess[m], 0));
    double *after = g->root.weights + row, *rows[MAX_NEIGHBOURS];
    double gained[MAX_NEIGHBOURS], lost[MAX_NEIGHBOURS], sum_before = 0, sum_after = 0;
    g->root.sd[i] = sqrt(variance);
    for (int j = 0; j < count; j++) {
      rows[j] = c->excess + (size_t)index[j] * (m + 1);
      gained[j] = prior_precision * before[j];
      lost[j] = gained[j] - excess[j];
      after[j] = lost[j] * variance;
      sum_before += before[j];
      sum_after += after[j];
    }
    /* Each diagonal gets the sum of its whole row, less the entries that have a place. */
    double placed[MAX_NEIGHBOURS];
    memset(placed, 0, m * sizeof(double));
    for (const neighbour_pair *end = pair + c->n_pairs[i]; pair < end; pair++) {
      const int j = pair->later, k = pair->earlier;
      const double entry = gained[j] * before[k] - lost[j] * after[k];
      rows[j][pair->place] += entry;
      placed[j] += entry;
      placed[k] += entry;
    }
    for (int j = 0; j < count; j++) {
      rows[j][m] += gained[j] * sum_before - lost[j] * sum_after - placed[j];
    }
  }
}

static bool has_scales(const guide *g, spatial_scales scales) {
  return g->scales.sigma2 == scales.sigma2 && g->scales.size == scales.size &&
         is_same_shape(g->scales.shape, scales.shape);
}

const guide *guide_at(guide_cache *c, spatial_scales scales) {
  if (has_scales(&c->guides[c->recent], scales)) {
    return &c->guides[c->recent];
  }
  guide *g = &c->guides[1 - c->recent];
  if (!has_scales(g, scales)) {
    const field_factor *prior = field_factorise_sparse(c->field, scales.shape);
    if (prior == NULL) {
      return NULL;
    }
    g->scales = scales;
    for (int i = 0; i < prior->n; i++) {
      const double share = c->dispersed_share != NULL ? c->dispersed_share[i] : 0;
      g->weight[i] = c->weight[i] / (1 + share * (c->typical_size / scales.size - 1));
    }
    eliminate(c, &prior->inverse, g);
    g->log_volume = sum_of_logs(g->root.sd, prior->n);
  }
  c->recent = 1 - c->recent;
  return g;
}

void guide_take_up(const guide *g, double *out, const double *change) {
  for (int i = 0; i < g->root.near->n; i++) {
    out[i] = g->weight[i] * change[i];
  }
  triangle_transposed_solve(&g->root, out);
  triangle_solve(&g->root, out);
}
