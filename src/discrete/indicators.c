#include "discrete/indicators.h"

#include <limits.h>

#include "core/kernel.h"
#include "discrete/sweep.h"
#include "targets/program.h"

/* A hump may misjudge its mass by any factor, so each value is proposed at least this often. */
static const double least_share = 0.1;

/* A parabola is trusted if its sd is under 4 widths, and tuning follows it for 2 widths. The last
 * keeps the squares of all widths finite. */
static const double least_fall = 1.0 / 16, reach = 2, widest = 1e100;

/* A survey ends when no hump is off by half its width. That takes a round for each doubling. */
enum { MOST_ROUNDS = 40 };

typedef struct {
  double value, coordinate;
} setting;

typedef struct {
  int integer, real; /* coordinates */
  setting kept, tried;
  double values[2];  /* the indicator's own, and another */
  double heights[3]; /* the log densities that were last measured */
} couple;

struct couples {
  const model *model;
  int n, n_values, n_colours, most_colours;
  couple *all;
  double *centres, *widths;
  hump *humps;
  const term_sum *sum; /* NULL for a black box */
  copies copy;
  lists terms, colours;
  double *point;
};

/* Lists each couple's terms. One indicator may be in several couples. */
static void read_terms(couples *k, arena *memory) {
  const model *m = k->model;
  int_list elements = {0};
  int *numbers = arena_alloc(memory, (size_t)m->d, sizeof(int));
  for (int i = 0; i < 2 * k->n; i++) {
    const int coordinate = i % 2 == 0 ? k->all[i / 2].integer : k->all[i / 2].real;
    if (numbers[coordinate] == 0) {
      LIST_ADD(memory, elements, model_element(m, coordinate));
      numbers[coordinate] = elements.n;
    }
  }
  const program *p = target_as_program(&m->target);
  k->sum = p != NULL ? term_sum_tracking(memory, p, elements.at, elements.n) : NULL;
  term_sum joined = *(k->sum != NULL ? k->sum : term_sum_opaque(memory, elements.n));
  int_list items = {0};
  int *start = arena_alloc(memory, (size_t)k->n + 1, sizeof(int));
  int *marks = arena_alloc(memory, (size_t)joined.terms.n, sizeof(int));
  for (int i = 0; i < 2 * k->n; i++) {
    const int coordinate = i % 2 == 0 ? k->all[i / 2].integer : k->all[i / 2].real;
    FOR_EACH_IN(term, joined.holders, numbers[coordinate] - 1) {
      if (marks[*term] <= i / 2) {
        marks[*term] = i / 2 + 1;
        LIST_ADD(memory, items, *term);
      }
    }
    start[i / 2 + 1] = items.n;
  }
  k->terms = joined.holders = (lists){start, items.at};
  int *colours = colour_integers(memory, &joined, k->n, &k->n_colours);
  k->colours = lists_of_labels(memory, colours, k->n, k->n_colours);
}

static double lowest(const couples *k, int i) {
  return k->model->bounds->lower[model_element(k->model, k->all[i].integer)];
}

static double n_values(const couples *k, int i) {
  return k->model->bounds->upper[model_element(k->model, k->all[i].integer)] - lowest(k, i) + 1;
}

couples *couples_new(const spec *s, const model *m) {
  couples *k = spec_alloc(s, 1, sizeof(couples));
  int n_reals;
  const int *integers = spec_index(s, "integers", m->d, &k->n),
            *reals = spec_index(s, "reals", m->d, &n_reals);
  if (n_reals != k->n || m->bounds == NULL || m->bounds->morph != NULL) {
    spec_refuse("reals");
  }
  k->model = m;
  k->n_values = spec_int(s, "n_values", 2, 1000);
  k->most_colours = spec_int(s, "most_colours", 1, INT_MAX);
  k->all = spec_alloc(s, (size_t)k->n, sizeof(couple));
  for (int i = 0; i < k->n; i++) {
    k->all[i] = (couple){.integer = integers[i], .real = reals[i]};
    if (m->bounds->kinds[model_element(m, integers[i])] != INTEGER_ELEMENT ||
        m->bounds->kinds[model_element(m, reals[i])] != REAL_ELEMENT ||
        !(n_values(k, i) <= k->n_values)) {
      spec_refuse("integers");
    }
  }
  const size_t size = (size_t)k->n * (size_t)k->n_values;
  k->humps = spec_alloc(s, size, sizeof(hump));
  spec_bind(s, "centres", k->centres = spec_alloc(s, size, sizeof(double)), size);
  spec_bind(s, "widths", k->widths = spec_alloc(s, size, sizeof(double)), size);
  read_terms(k, spec_arena(s));
  if (k->sum != NULL) {
    k->copy = copies_new(k->sum, 1, m->ops);
  }
  k->point = k->sum != NULL ? k->copy.cells : spec_alloc(s, (size_t)m->size, sizeof(double));
  return k;
}

int couples_colours(const couples *k) {
  return k->n_colours;
}

static void load(const couples *k, const state *at) {
  memcpy(k->point, at->point, (size_t)k->model->size * sizeof(double));
  if (k->sum != NULL) {
    copies_run(&k->copy, 0, ON_REALS);
  }
}

/* Puts a setting into the point, and returns its log Jacobian. That is -Inf on a bound, where the
 * target must not be called. */
static double put(const couples *k, const couple *c, setting to) {
  const bounds *b = k->model->bounds;
  const int at = b->free[c->real];
  double log_jacobian = 0;
  const double x = bounds_real_value(b, c->real, to.coordinate, &log_jacobian);
  if (!(x > b->lower[at] && x < b->upper[at])) {
    return -INFINITY;
  }
  k->point[at] = x;
  k->point[b->free[c->integer]] = to.value;
  return log_jacobian;
}

/* Finds one of the heights of all couples of a colour, at the settings that they try. */
static void measure(const couples *k, int colour, int which) {
  FOR_EACH_IN(i, k->colours, colour) {
    k->all[*i].heights[which] = put(k, k->all + *i, k->all[*i].tried);
  }
  const double whole = k->sum == NULL ? target_evaluate(&k->model->target, k->point) : 0;
  if (k->sum != NULL) {
    copies_run(&k->copy, 0, ON_ANY);
  }
  FOR_EACH_IN(i, k->colours, colour) {
    double height = whole + k->all[*i].heights[which];
    for (int j = k->terms.start[*i]; k->sum != NULL && j < k->terms.start[*i + 1]; j++) {
      height += term_value(&k->copy, 0, k->sum->terms.at + k->terms.items[j]);
    }
    k->all[*i].heights[which] = height < INFINITY ? height : -INFINITY;
  }
}

static size_t place_of(const couples *k, int i, int side) {
  return (size_t)i * (size_t)k->n_values + (size_t)(k->all[i].values[side] - lowest(k, i));
}

/* Fits a parabola to the heights at a centre and one width to each side. If they hardly curve, or
 * meet a wall, the hump is just a better place to look. A spike is most often at 0. */
static hump fit_hump(const couple *c, double centre, double width, bool is_tuning) {
  const double *h = c->heights, fall = 2 * h[1] - h[0] - h[2], slope = (h[2] - h[0]) / 2;
  if (fall > least_fall && fall < INFINITY) {
    const double sd = width / sqrt(fall);
    return (hump){centre + width * slope / fall, sd, h[1] + slope * slope / fall / 2 + log(sd)};
  }
  const double top = fmax(h[1], fmax(h[0], h[2]));
  if (top == -INFINITY) {
    return (hump){is_tuning && centre == 0 ? c->kept.coordinate : 0, width, -INFINITY};
  }
  const double step = isnan(slope) ? 0 : copysign(width / 2, slope);
  return (hump){centre + step, isfinite(fall) ? reach * width : width / 2, top + log(width)};
}

/* Moves a centre and a width towards their hump, and returns whether they were near it. */
static bool tune(const couples *k, size_t at) {
  const hump *h = k->humps + at;
  const double width = k->widths[at], step = h->centre - k->centres[at];
  const bool is_far = h->log_mass > -INFINITY && !(fabs(step) <= reach * width);
  k->centres[at] += is_far ? copysign(reach * width, step) : step;
  const double wanted = is_far ? reach * width : h->width;
  k->widths[at] = fmax(fmin(wanted, widest), 1 / widest);
  return h->log_mass == -INFINITY ||
         (2 * fabs(step) < h->width && 2 * fabs(width - h->width) < h->width);
}

/* Finds the hump at one of each couple's two values. Unless it is tuning, that depends on neither
 * member of the couple. Returns whether the tuning has settled. */
static bool find_humps(const couples *k, int colour, int side, bool is_tuning) {
  for (int which = 0; which < 3; which++) {
    FOR_EACH_IN(i, k->colours, colour) {
      const size_t at = place_of(k, *i, side);
      k->all[*i].tried =
          (setting){k->all[*i].values[side], k->centres[at] + (which - 1) * k->widths[at]};
    }
    measure(k, colour, which);
  }
  bool has_settled = true;
  FOR_EACH_IN(i, k->colours, colour) {
    const size_t at = place_of(k, *i, side);
    k->humps[at] = fit_hump(k->all + *i, k->centres[at], k->widths[at], is_tuning);
    has_settled = is_tuning && tune(k, at) && has_settled;
  }
  return has_settled;
}

static void read_settings(const couples *k, int colour, const state *at) {
  FOR_EACH_IN(i, k->colours, colour) {
    couple *c = k->all + *i;
    c->kept = (setting){at->point[model_element(k->model, c->integer)], at->position[c->real]};
  }
}

static void restore(const couples *k, int colour, const state *at) {
  FOR_EACH_IN(i, k->colours, colour) {
    const int integer = model_element(k->model, k->all[*i].integer),
              real = model_element(k->model, k->all[*i].real);
    k->point[integer] = at->point[integer];
    k->point[real] = at->point[real];
  }
}

const hump *couples_survey(couples *k, const state *at, int *n) {
  load(k, at);
  *n = k->n * k->n_values;
  for (int place = 0; place < *n; place++) {
    k->humps[place] = (hump){0, 1, -INFINITY};
  }
  for (int colour = 0; colour < k->n_colours; colour++) {
    read_settings(k, colour, at);
    for (int value = 0; value < k->n_values; value++) {
      FOR_EACH_IN(i, k->colours, colour) {
        k->all[*i].values[0] = lowest(k, *i) + fmin(value, n_values(k, *i) - 1);
      }
      /* A hump without mass is looked for in two places. */
      for (int round = 0; round < MOST_ROUNDS; round++) {
        if (find_humps(k, colour, 0, true) && round > 0) {
          break;
        }
      }
    }
    restore(k, colour, at);
  }
  return k->humps;
}

/* Returns the chance of proposing one of a couple's two values. */
static double share_of(const couples *k, int i, int side) {
  const double log_odds =
      k->humps[place_of(k, i, side)].log_mass - k->humps[place_of(k, i, 1 - side)].log_mass;
  return isnan(log_odds) ? 0.5 : least_share + (1 - 2 * least_share) / (1 + exp(-log_odds));
}

/* A coefficient is drawn from a t distribution with 2 degrees of freedom, whose tails cover those
 * of nearly any slab. */
static setting propose(const couples *k, int i, rng *r) {
  const int side = rng_uniform(r) < share_of(k, i, 1);
  const hump *h = k->humps + place_of(k, i, side);
  const double u = rng_uniform(r);
  return (setting){k->all[i].values[side],
                   h->centre + h->width * (2 * u - 1) / sqrt(2 * u * (1 - u))};
}

static double log_proposal(const couples *k, int i, setting at) {
  const int side = at.value != k->all[i].values[0];
  const hump *h = k->humps + place_of(k, i, side);
  const double score = (at.coordinate - h->centre) / h->width, spread = 2 + score * score;
  return log(share_of(k, i, side) / (h->width * spread * sqrt(spread)));
}

/* The other value is chosen evenly, so the two are as likely a pair from either. Returns whether
 * the proposed state has changed, of which only the position and the point are kept up to date. */
static bool update_colour(const couples *k, sampler *smp, int colour) {
  state *to = &smp->proposed;
  read_settings(k, colour, to);
  FOR_EACH_IN(i, k->colours, colour) {
    couple *c = k->all + *i;
    const int n = (int)n_values(k, *i), shift = n > 2 ? 1 + rng_below(&smp->rng, n - 1) : 1;
    c->values[0] = c->kept.value;
    c->values[1] = lowest(k, *i) + (int)(c->kept.value - lowest(k, *i) + shift) % n;
  }
  for (int side = 0; side < 2; side++) {
    find_humps(k, colour, side, smp->tuning);
  }
  for (int which = 0; which < 2; which++) {
    FOR_EACH_IN(i, k->colours, colour) {
      k->all[*i].tried = which == 0 ? k->all[*i].kept : propose(k, *i, &smp->rng);
    }
    measure(k, colour, which);
  }
  smp->evaluations += 2 * 3 + 2;
  bool has_moved = false;
  FOR_EACH_IN(i, k->colours, colour) {
    const couple *c = k->all + *i;
    const double log_ratio = c->heights[1] - c->heights[0] + log_proposal(k, *i, c->kept) -
                             log_proposal(k, *i, c->tried);
    if (sampler_draw_threshold(smp) < log_ratio && c->heights[0] > -INFINITY) {
      const int real = model_element(k->model, c->real);
      model_set_integer(k->model, to, c->integer, c->tried.value);
      to->position[c->real] = c->tried.coordinate;
      to->point[real] = k->point[real];
      has_moved = true;
    }
  }
  restore(k, colour, to);
  return has_moved;
}

static void *create(const spec *s, const model *m) {
  return couples_new(s, m);
}

/* The target itself is called at the end, for its extras, and to meet what the terms leave to R. */
static void step(void *self, sampler *smp) {
  const couples *k = self;
  state_copy(&smp->proposed, &smp->current, &smp->model);
  load(k, &smp->proposed);
  const int first = k->n_colours > k->most_colours ? rng_below(&smp->rng, k->n_colours) : 0;
  bool has_moved = false;
  for (int turn = 0; turn < k->n_colours && turn < k->most_colours; turn++) {
    has_moved = update_colour(k, smp, (first + turn) % k->n_colours) || has_moved;
  }
  if (has_moved && sampler_evaluate(smp, &smp->current) > -INFINITY) {
    state_swap(&smp->current, &smp->proposed);
    smp->moved = true;
  }
}

const kernel_type kernel_indicators = {"indicators", create, step, NULL, NULL};
