#include "discrete/summed.h"

#include "discrete/copies.h"
#include "discrete/elimination.h"
#include "discrete/fold.h"

enum { MOST_WIDTH = 10000 };

/* In doubles. Warm-up asks for far less; this only refuses a damaged fit. */
static const double most_size = 2e8;

typedef struct {
  density_term term;
  int table;  /* the place of its node's first entry */
  int stride; /* of its cell */
} owned_term;

struct summed {
  const model *model;
  const integer_list *integers;
  const double *origins, *strides;
  int *widths; /* 1 for an integer that the forest leaves out */
  bool *is_covered;
  forest forest;
  program *folded; /* NULL, or what takes the place of the copies */
  copies copies;
  elimination elimination;
  LIST(owned_term) owned;
  LIST(density_term) rest;
  int_list reals;     /* the other elements */
  double *tiles;      /* of each integer, as the copies have them */
  double *exclusions; /* for each entry of the tables, -Inf if it is outside its tile or bounds */
  int *drawn;
  double *uniforms;     /* of each node */
  const term_sum *wide; /* NULL, or the terms that the sum leaves out */
  copies wide_copy;
  bool holds_uniforms;
  double *point, value; /* of the last evaluation */
  bool has_deferred;
};

static bool is_whole(double x) {
  return fabs(x) <= 2 * largest_integer && x == floor(x);
}

static void sort_terms(summed *t, arena *memory, const term_sum *sum) {
  for (int k = 0; k < sum->terms.n; k++) {
    const int owner = t->forest.owners[k];
    if (owner == NO_NODE) {
      LIST_ADD(memory, t->rest, sum->terms.at[k]);
    } else {
      LIST_ADD(memory, t->owned,
               (owned_term){sum->terms.at[k], owner * t->copies.n_copies,
                            (int)copies_stride_of(&t->copies, sum->terms.at[k].cell)});
    }
  }
}

static void fold(summed *t, const term_sum *sum) {
  bool is_covered = t->forest.n > 0;
  for (int node = 0; node < t->forest.n; node++) {
    is_covered = is_covered && t->is_covered[t->forest.integers[node]];
  }
  const folded_sum found =
      is_covered ? fold_sum(t->model, t->integers, sum, &t->forest) : (folded_sum){0};
  if (found.program != NULL) {
    t->folded = found.program;
    t->elimination.n = found.n_tables;
    t->elimination.tables = found.tables;
    t->elimination.counts = found.counts;
  }
}

summed *summed_new(const spec *s, const model *m, const integer_list *integers,
                   const term_sum *sum) {
  arena *memory = spec_arena(s);
  const size_t n = (size_t)integers->n;
  const int *wanted = spec_offsets(s, "widths", n, MOST_WIDTH);
  const term_sum *wide = spec_has(s, "sifts") ? term_sum_sift(sum, integers->n, true) : NULL;
  sum = wide != NULL ? term_sum_sift(sum, integers->n, false) : sum;
  summed *t = arena_alloc(memory, 1, sizeof(summed));
  *t = (summed){.model = m,
                .integers = integers,
                .origins = spec_reals(s, "origins", n),
                .strides = spec_reals(s, "strides", n),
                .widths = arena_alloc(memory, n, sizeof(int)),
                .is_covered = arena_alloc(memory, n, sizeof(bool)),
                .forest = forest_new(sum, integers->n, wanted),
                .tiles = arena_alloc(memory, n, sizeof(double)),
                .drawn = arena_alloc(memory, n, sizeof(int)),
                .uniforms = arena_alloc(memory, n, sizeof(double)),
                .wide = wide,
                .point = arena_alloc(memory, (size_t)m->size, sizeof(double)),
                .value = NAN};
  const int n_copies = forest_copies(&t->forest);
  if (n_copies > 1 && n_copies * copy_size(sum) > most_size) {
    spec_refuse("widths");
  }
  for (size_t i = 0; i < n; i++) {
    if (!is_whole(t->origins[i]) || !is_whole(t->strides[i]) || t->strides[i] < 1) {
      spec_refuse("origins");
    }
    t->widths[i] = 1;
    t->tiles[i] = NAN;
  }
  for (int node = 0; node < t->forest.n; node++) {
    const int i = t->forest.integers[node];
    t->widths[i] = wanted[i];
    t->is_covered[i] = t->strides[i] == 1 && t->origins[i] <= integers->lower[i] &&
                       t->origins[i] + wanted[i] > integers->upper[i];
  }
  for (int at = 0; at < m->size; at++) {
    if (cell_variable(&sum->listing, at) == NO_VARIABLE) {
      LIST_ADD(memory, t->reals, at);
    }
  }
  if (wide != NULL) {
    t->wide_copy = copies_new(wide, 1, m->ops);
  }
  t->elimination = elimination_new(memory, &t->forest, m->ops);
  if (spec_has(s, "folds")) {
    fold(t, sum);
  }
  if (t->folded == NULL) {
    t->copies = copies_new(sum, n_copies, m->ops);
    t->exclusions = arena_alloc(memory, (size_t)t->forest.n * (size_t)n_copies + 1, sizeof(double));
    sort_terms(t, memory, sum);
  }
  return t;
}

summed *summed_read(const spec *s) {
  model *m = spec_alloc(s, 1, sizeof(model));
  integer_list *integers = spec_alloc(s, 1, sizeof(integer_list));
  *m = model_new(spec_child(s, "model"));
  *integers = integer_list_new(spec_arena(s), m);
  const term_sum *sum = integers->n > 0 ? term_sum_new(spec_arena(s), m, integers) : NULL;
  return sum != NULL ? summed_new(s, m, integers, sum) : NULL;
}

/* The first value of a tile may be below the lower bound. */
static double first_of_tile(const summed *t, int integer, double value) {
  const double stride = t->strides[integer], span = stride * t->widths[integer];
  const double offset = value - t->origins[integer], within = offset - span * floor(offset / span);
  return value - stride * floor(within / stride);
}

double summed_tile(const summed *t, int integer, double value) {
  if (t->is_covered[integer]) {
    return t->integers->lower[integer];
  }
  const double first = first_of_tile(t, integer, value), stride = t->strides[integer];
  const double shortfall = t->integers->lower[integer] - first;
  return shortfall > 0 ? first + stride * ceil(shortfall / stride) : first;
}

static size_t count_entries(const summed *t) {
  return (size_t)t->elimination.n * (size_t)forest_copies(&t->forest);
}

/* Each entry of a table takes about this many operations. */
static const double entry_work = 4;

double summed_work(const summed *t) {
  const double tables = entry_work * (double)count_entries(t);
  return tables + (t->folded != NULL ? program_work(t->folded)
                                     : copies_work(&t->copies) +
                                           (double)t->owned.n * t->copies.n_copies + t->rest.n);
}

const bool *summed_covered(const summed *t) {
  return t->is_covered;
}

/* Gives each copy its integers, and runs what depends on them alone. */
static void load_tiles(const summed *t) {
  const forest *f = &t->forest;
  const integer_list *integers = t->integers;
  for (int copy = 0; copy < t->copies.n_copies; copy++) {
    double *inputs = copy_cells(&t->copies, copy);
    for (int i = 0; i < integers->n; i++) {
      inputs[integers->elements[i]] = t->tiles[i];
    }
    for (int node = 0; node < f->n; node++) {
      const int i = f->integers[node], x = forest_value(f, node, copy);
      const double value = t->tiles[i] + x * t->strides[i];
      const bool is_inside =
          value < first_of_tile(t, i, t->tiles[i]) + t->widths[i] * t->strides[i] &&
          value <= integers->upper[i];
      inputs[integers->elements[i]] = is_inside ? value : t->tiles[i];
      t->exclusions[node * t->copies.n_copies + copy] = is_inside ? 0 : -INFINITY;
    }
    copies_run(&t->copies, copy, ON_INTEGERS);
  }
}

/* Returns whether anything differs from the last evaluation. */
static bool move_to(summed *t, const double *x) {
  bool has_new_tile = false, has_new_real = false;
  for (int i = 0; i < t->integers->n; i++) {
    const double value = x[t->integers->elements[i]];
    /* A covered integer has one tile, and a branch on its value would often be mispredicted. */
    if (t->is_covered[i] ? isnan(t->tiles[i]) : value != t->tiles[i]) {
      const double tile = summed_tile(t, i, value);
      has_new_tile = has_new_tile || tile != t->tiles[i];
      t->tiles[i] = tile;
    }
  }
  for (int k = 0; k < t->reals.n; k++) {
    const int at = t->reals.at[k];
    has_new_real = has_new_real || x[at] != t->point[at];
    t->point[at] = x[at];
  }
  if (has_new_tile) {
    load_tiles(t);
  }
  return has_new_tile || has_new_real;
}

static double find_sum(const summed *t) {
  const copies *c = &t->copies;
  double *logs = t->elimination.logs, rest = 0;
  memcpy(logs, t->exclusions, (size_t)t->forest.n * (size_t)c->n_copies * sizeof(double));
  for (int copy = 0; copy < c->n_copies; copy++) {
    double *inputs = copy_cells(c, copy);
    for (int k = 0; k < t->reals.n; k++) {
      inputs[t->reals.at[k]] = t->point[t->reals.at[k]];
    }
    copies_run(c, copy, ON_REALS | ON_BOTH);
    for (int k = 0; k < t->owned.n; k++) {
      const owned_term *own = t->owned.at + k;
      logs[own->table + copy] += term_value(c, (size_t)copy * (size_t)own->stride, &own->term);
    }
  }
  for (int k = 0; k < t->rest.n; k++) {
    rest += term_value(c, 0, t->rest.at + k);
  }
  return rest + eliminate(&t->elimination);
}

static double find_folded_sum(const summed *t, const double *x) {
  const double *outputs = program_run(t->folded, x);
  memcpy(t->elimination.logs, outputs, count_entries(t) * sizeof(double));
  return outputs[count_entries(t)] + eliminate(&t->elimination);
}

static double sum_at(summed *t, const double *x) {
  if (move_to(t, x)) {
    t->value = t->folded != NULL ? find_folded_sum(t, x) : find_sum(t);
  }
  return t->value;
}

/* Writes the summed integers of the last evaluation into a point. */
static void place_draw(const summed *t, const double *uniforms, double *point) {
  elimination_draw(&t->elimination, uniforms, t->drawn);
  for (int node = 0; node < t->forest.n; node++) {
    const int i = t->forest.integers[node];
    point[t->integers->elements[i]] = t->tiles[i] + t->drawn[node] * t->strides[i];
  }
}

/* Returns the total of the wide terms at a point, or at the draw there that some uniforms give. */
static double wide_terms(const summed *t, const double *point, const double *uniforms) {
  memcpy(t->wide_copy.cells, point, (size_t)t->model->size * sizeof(double));
  if (uniforms != NULL) {
    place_draw(t, uniforms, t->wide_copy.cells);
  }
  copies_run(&t->wide_copy, 0, ON_ANY);
  double total = 0;
  for (int k = 0; k < t->wide->terms.n; k++) {
    total += term_value(&t->wide_copy, 0, t->wide->terms.at + k);
  }
  return total < INFINITY ? total : -INFINITY;
}

/* Where the sum is not finite, the target itself says whether that is an error, a NaN or +Inf. */
static double log_density(void *self, const double *x) {
  summed *t = self;
  t->has_deferred = false;
  if (isfinite(sum_at(t, x))) {
    return t->value + (t->holds_uniforms ? wide_terms(t, x, t->uniforms) : 0);
  }
  const double own = target_evaluate(&t->model->target, x);
  t->has_deferred = target_has_deferred(&t->model->target);
  return isfinite(own) ? -INFINITY : own;
}

static bool has_deferred(const void *self) {
  return ((const summed *)self)->has_deferred;
}

static bool prepare_gradient(void *self, const spec *s) {
  summed *t = self;
  if (t->folded != NULL) {
    program_prepare_gradient(t->folded, s);
    return true;
  }
  copies_prepare_gradient(&t->copies, spec_arena(s));
  for (int k = 0; k < t->owned.n; k++) {
    owned_term *own = t->owned.at + k;
    own->stride = (int)copies_stride_of(&t->copies, own->term.cell);
  }
  return true;
}

/* The slope of the log of a sum is the mean slope of the logs of its parts. */
static void gradient(void *self, const double *x, double *out) {
  (void)x;
  const summed *t = self;
  const copies *c = &t->copies;
  elimination_weigh(&t->elimination);
  if (t->folded != NULL) {
    t->elimination.logs[count_entries(t)] = 1;
    memcpy(out, program_pull_back(t->folded, t->elimination.logs),
           (size_t)t->model->size * sizeof(double));
    return;
  }
  copies_clear_adjoints(c);
  for (int copy = 0; copy < c->n_copies; copy++) {
    for (int k = 0; k < t->owned.n; k++) {
      const owned_term *own = t->owned.at + k;
      copies_weigh_term(c, copy, &own->term, t->elimination.logs[own->table + copy]);
    }
  }
  for (int k = 0; k < t->rest.n; k++) {
    copies_weigh_term(c, 0, t->rest.at + k, 1);
  }
  copies_pull_back(c, out);
}

static void draw_uniforms(const summed *t, rng *r) {
  for (int node = 0; node < t->forest.n; node++) {
    t->uniforms[node] = rng_uniform(r);
  }
}

bool summed_draw(summed *t, rng *r, double *point) {
  if (t->forest.n == 0) {
    return true;
  }
  if (!isfinite(sum_at(t, point))) {
    return false;
  }
  if (r != NULL && !t->holds_uniforms) {
    draw_uniforms(t, r);
  }
  place_draw(t, r != NULL ? t->uniforms : NULL, point);
  return true;
}

/* Reads a point's summed integers into `drawn`. Returns false if they have no mass. */
static bool read_draw(summed *t, const double *point) {
  bool has_mass = isfinite(sum_at(t, point));
  for (int node = 0; node < t->forest.n && has_mass; node++) {
    const int i = t->forest.integers[node];
    const double place = (point[t->integers->elements[i]] - t->tiles[i]) / t->strides[i];
    has_mass = place >= 0 && place < t->widths[i];
    t->drawn[node] = has_mass ? (int)place : 0;
  }
  return has_mass;
}

/* Fresh uniforms are a proposal for the integers, which the wide terms accept or reject. */
bool summed_hold_uniforms(summed *t, rng *r, const double *point) {
  t->holds_uniforms = t->wide != NULL && isfinite(sum_at(t, point));
  if (t->holds_uniforms) {
    draw_uniforms(t, r);
    const double log_ratio = wide_terms(t, point, t->uniforms) - wide_terms(t, point, NULL);
    if (!(log(rng_uniform(r)) < log_ratio) && read_draw(t, point)) {
      draw_uniforms(t, r);
      elimination_undraw(&t->elimination, t->drawn, t->uniforms);
    }
  }
  return t->holds_uniforms;
}

double summed_log_chance(summed *t, const double *point) {
  return read_draw(t, point) ? elimination_log_chance(&t->elimination, t->drawn) : -INFINITY;
}

double summed_wide_terms(const summed *t, const double *point) {
  return t->wide != NULL ? wide_terms(t, point, NULL) : 0;
}

double summed_joint_density(summed *t, const double *point) {
  return sum_at(t, point) + summed_log_chance(t, point) + summed_wide_terms(t, point);
}

static void *create(const spec *s, int d, const simd *ops) {
  (void)ops;
  summed *t = summed_read(s);
  if (t == NULL || t->model->size != d) {
    spec_refuse("model");
  }
  return t;
}

const target_type target_summed = {.name = "summed",
                                   .create = create,
                                   .log_density = log_density,
                                   .prepare_gradient = prepare_gradient,
                                   .gradient = gradient,
                                   .has_deferred = has_deferred};

target summed_as_target(summed *t) {
  return (target){.type = &target_summed, .self = t};
}
