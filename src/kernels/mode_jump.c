/* Jumps between the modes that warm-up found, after an iteration of any kernel. Like a TMCMC move,
 * a jump is a deterministic transformation: it takes a position's scores in one mode, and puts them
 * in another. So what is alike in the two cancels, however many variables there are, and however
 * far from normal they are. R/kernel-mode-jumps.R makes the *maps* that define the scores.
 *
 * An angle's offset from a centre goes the short way round, and a jump keeps its whole turns. */
#include "core/kernel.h"

/* The scores of a position are its offsets from the centre, taken in an order, and divided by a
 * root. That is lower triangular, or else a diagonal, whose elements may be negative. */
typedef struct {
  const int *order;
  const double *root;
  bool is_dense;
  double log_volume;
} frame;

typedef struct {
  int d, n, n_maps;
  const double *weights, *centres, *widths;
  double df;
  frame *frames; /* for each map, one for each mode */
  double *log_heights, *shares, *scores;
  double *turns; /* for each coordinate, the whole turns between the position and its centre */
} mode_jump;

static frame read_frame(const spec *s, int d) {
  int n;
  frame f = {.order = spec_offsets(s, "order", (size_t)d, d),
             .root = spec_real_vector(s, "root", &n)};
  f.is_dense = n != d;
  spec_reals(s, "root", f.is_dense ? (size_t)d * (size_t)d : (size_t)d);
  for (size_t i = 0; i < (size_t)d; i++) {
    f.log_volume += log(fabs(f.root[f.is_dense ? i * (size_t)(d + 1) : i]));
  }
  return f;
}

static void *create(const spec *s, const model *m) {
  mode_jump *k = spec_alloc(s, 1, sizeof(mode_jump));
  k->d = m->d;
  k->weights = spec_real_vector(s, "weights", &k->n);
  const size_t n = (size_t)k->n, d = (size_t)m->d;
  k->centres = spec_reals(s, "centres", n * d);
  k->widths = spec_reals(s, "widths", n * d);
  k->df = spec_real(s, "df", 1, INFINITY);
  const spec *maps = spec_child(s, "maps");
  k->n_maps = spec_length(maps);
  if (k->n_maps == 0 || k->n == 0) {
    spec_refuse("maps");
  }
  k->frames = spec_alloc(s, (size_t)k->n_maps * n, sizeof(frame));
  for (int j = 0; j < k->n_maps * k->n; j++) {
    k->frames[j] = read_frame(spec_item(spec_item(maps, j / k->n), j % k->n), m->d);
  }
  k->log_heights = spec_alloc(s, n, sizeof(double));
  for (size_t j = 0; j < n * d; j++) {
    k->log_heights[j / d] -= log(k->widths[j]);
  }
  k->shares = spec_alloc(s, n, sizeof(double));
  k->scores = spec_alloc(s, d, sizeof(double));
  k->turns = spec_alloc(s, d, sizeof(double));
  return k;
}

/* Returns the part of an offset along a coordinate that is whole turns of an angle. */
static double whole_turns(const model *m, int coordinate, double offset) {
  const bounds *b = m->bounds;
  const bool is_angle = b != NULL && b->is_angle != NULL && b->is_angle[b->free[coordinate]];
  return is_angle ? FULL_TURN * nearbyint(offset / FULL_TURN) : 0;
}

/* Writes the chance that a position belongs to each mode, as if they were t distributions. Returns
 * false if it is too far from all to tell. */
static bool find_shares(const mode_jump *k, const model *m, const double *position) {
  double highest = -INFINITY, total = 0;
  for (int j = 0; j < k->n; j++) {
    const size_t first = (size_t)j * (size_t)k->d;
    for (int i = 0; i < k->d; i++) {
      const double offset = position[i] - k->centres[first + i];
      k->scores[i] = (offset - whole_turns(m, i, offset)) / k->widths[first + i];
    }
    const double radius = m->ops->sum_squares(k->scores, k->d);
    k->shares[j] = k->log_heights[j] - (k->df + k->d) / 2 * log1p(radius / k->df);
    highest = fmax(highest, k->shares[j]);
  }
  for (int j = 0; j < k->n; j++) {
    total += k->shares[j] = exp(k->shares[j] - highest);
  }
  for (int j = 0; j < k->n; j++) {
    k->shares[j] /= total;
  }
  return isfinite(total);
}

static void find_scores(const mode_jump *k, const model *m, const frame *f, const double *centre,
                        const double *position) {
  const int d = k->d;
  for (int i = 0; i < d; i++) {
    const int at = f->order[i];
    k->turns[at] = whole_turns(m, at, position[at] - centre[at]);
    k->scores[i] = position[at] - centre[at] - k->turns[at];
  }
  for (int i = 0; i < d; i++) {
    const double *column = f->root + (f->is_dense ? (size_t)i * (size_t)d : 0);
    k->scores[i] /= column[i];
    if (f->is_dense) {
      m->ops->subtract_multiple(k->scores + i + 1, column + i + 1, k->scores[i], d - i - 1);
    }
  }
}

/* It overwrites the scores. Returns false if an angle ends over half a turn from the centre, since
 * the jump back would then go the other way round. */
static bool place_scores(const mode_jump *k, const model *m, const frame *f, const double *centre,
                         double *position) {
  const int d = k->d;
  for (int i = d - 1; i >= 0; i--) {
    const double *column = f->root + (f->is_dense ? (size_t)i * (size_t)d : 0);
    if (f->is_dense) {
      m->ops->subtract_multiple(k->scores + i + 1, column + i + 1, -k->scores[i], d - i - 1);
    }
    k->scores[i] *= column[i];
  }
  bool is_reversible = true;
  for (int i = 0; i < d; i++) {
    const int at = f->order[i];
    position[at] = centre[at] + k->scores[i] + k->turns[at];
    is_reversible = is_reversible && whole_turns(m, at, k->scores[i]) == 0;
  }
  return is_reversible;
}

static void step(void *self, sampler *smp) {
  const mode_jump *k = self;
  const model *m = &smp->model;
  if (!find_shares(k, m, smp->current.position)) {
    return;
  }
  /* A chain that always left would alternate between two equal modes, and thinning hide one. */
  const int from = rng_choose(&smp->rng, k->shares, k->n, 1);
  const int to = rng_choose(&smp->rng, k->weights, k->n, 1);
  if (to == from) {
    return;
  }
  const frame *map = k->frames + (size_t)(rng_uniform(&smp->rng) * k->n_maps) * (size_t)k->n;
  const double forward = k->shares[from] * k->weights[to];
  find_scores(k, m, map + from, k->centres + (size_t)from * k->d, smp->current.position);
  if (place_scores(k, m, map + to, k->centres + (size_t)to * k->d, smp->proposed.position) &&
      find_shares(k, m, smp->proposed.position)) {
    const double log_jacobian = map[to].log_volume - map[from].log_volume;
    sampler_decide(smp, log_jacobian + log(k->shares[to] * k->weights[from] / forward));
  }
}

const kernel_type kernel_mode_jump = {"mode_jump", create, step, NULL, NULL};
