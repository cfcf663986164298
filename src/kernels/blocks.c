/* Runs several kernels in turn, or one of them chosen at random. A kernel whose spec says which
 * coordinates it `changes` evaluates only the terms that read those. */
#include "core/kernel.h"

typedef struct {
  int n;
  kernel *kernels;
  const target **parts;  /* each kernel's own terms; NULL where it needs the whole target */
  const double *weights; /* the probability of choosing each kernel; NULL to run all in turn */
  const int *repeats;    /* how often each kernel runs in its turn; NULL for once */
  int rounds;            /* of turns, in an iteration */
  state start;           /* of a turn on a part */
  state checked;         /* the last state that had the whole target's value */
} blocks;

/* Returns NULL if the kernel needs the whole target. A morph mixes all coordinates, and a
 * constraint those of its elements. */
static const target *own_terms(const spec *s, const model *m) {
  const bounds *b = m->bounds;
  if (!spec_has(s, "changes") || (b != NULL && b->morph != NULL)) {
    return NULL;
  }
  int n_coordinates, n = 0;
  const int *coordinates = spec_index(s, "changes", m->d, &n_coordinates);
  bool *is_changed = spec_alloc(s, (size_t)m->size, sizeof(bool));
  for (int i = 0; i < n_coordinates; i++) {
    is_changed[model_element(m, coordinates[i])] = true;
  }
  for (int j = 0; b != NULL && j < b->n_constraints; j++) {
    bool *own = is_changed + b->constraints[j].first;
    const size_t length = (size_t)b->constraints[j].length;
    memset(own, memchr(own, true, length) != NULL, length);
  }
  int *elements = spec_alloc(s, (size_t)m->size, sizeof(int));
  for (int at = 0; at < m->size; at++) {
    elements[n] = at;
    n += is_changed[at];
  }
  const target *part = target_of_elements(&m->target, elements, n);
  return part != &m->target ? part : NULL;
}

static void *create(const spec *s, const model *m) {
  const spec *children = spec_child(s, "kernels");
  blocks *k = spec_alloc(s, 1, sizeof(blocks));
  k->n = spec_length(children);
  if (k->n == 0) {
    spec_refuse("kernels");
  }
  k->weights = spec_has(s, "weights") ? spec_reals(s, "weights", (size_t)k->n) : NULL;
  k->repeats = spec_has(s, "repeats") ? spec_offsets(s, "repeats", (size_t)k->n, 1000000) : NULL;
  k->rounds = spec_has(s, "rounds") ? spec_int(s, "rounds", 1, 1000) : 1;
  k->kernels = spec_alloc(s, (size_t)k->n, sizeof(kernel));
  k->parts = spec_alloc(s, (size_t)k->n, sizeof(target *));
  for (int i = 0; i < k->n; i++) {
    model *own = memcpy(spec_alloc(s, 1, sizeof(model)), m, sizeof(model));
    /* One turn alone would spend more on changing targets than it saves. */
    k->parts[i] = k->weights == NULL ? own_terms(spec_item(children, i), m) : NULL;
    own->target = k->parts[i] != NULL ? *k->parts[i] : m->target;
    own->target.n_extras = m->target.n_extras; /* its states are swapped with the sampler's */
    k->kernels[i] = kernel_new(spec_item(children, i), own);
    if (k->parts[i] != NULL && k->start.point == NULL) {
      k->start = state_new(s, m);
      k->checked = state_new(s, m);
      m->target.type->prepare_gradient(m->target.self, s);
    }
  }
  return k;
}

static void take_turn(const blocks *k, int i, sampler *smp) {
  for (int left = k->repeats != NULL ? k->repeats[i] : 1; left > 0 && !smp->failed; left--) {
    kernel_step(&k->kernels[i], smp);
  }
}

/* Leaves the part's value in the current state. An audit could not compare that with R's. */
static void take_turn_on_part(blocks *k, int i, sampler *smp) {
  const target whole = smp->model.target;
  const state *anchor = smp->anchor;
  audit *audit = smp->audit;
  smp->model.target = *k->parts[i];
  model_evaluate_point(&smp->model, &smp->current);
  state_copy(&k->start, &smp->current, &smp->model);
  smp->anchor = &k->start;
  smp->audit = NULL;
  take_turn(k, i, smp);
  smp->model.target = whole;
  smp->anchor = anchor;
  smp->audit = audit;
}

/* Gives the current state the whole target's value again. If that overflows, the moves are undone.
 */
static void evaluate_whole(blocks *k, sampler *smp) {
  state_copy(&smp->proposed, &smp->current, &smp->model);
  const bool has_density = sampler_evaluate_point(smp, &k->checked) > -INFINITY;
  state_copy(&smp->current, has_density ? &smp->proposed : &k->checked, &smp->model);
}

static void step(void *self, sampler *smp) {
  blocks *k = self;
  if (k->weights != NULL) {
    take_turn(k, rng_choose(&smp->rng, k->weights, k->n, 1), smp);
    return;
  }
  const bounds *b = smp->model.bounds;
  bool has_whole_value = true;
  for (int turn = 0; turn < k->rounds * k->n && !smp->failed; turn++) {
    const int i = turn % k->n;
    /* The density beyond the last double before a bound depends on all of that element's terms. */
    if (k->parts[i] != NULL && (b == NULL || !bounds_may_hold(b, smp->current.point))) {
      if (has_whole_value) {
        state_copy(&k->checked, &smp->current, &smp->model);
      }
      has_whole_value = false;
      take_turn_on_part(k, i, smp);
    } else {
      if (!has_whole_value) {
        evaluate_whole(k, smp);
      }
      has_whole_value = true;
      take_turn(k, i, smp);
    }
  }
  if (!has_whole_value && !smp->failed) {
    evaluate_whole(k, smp);
  }
}

const kernel_type kernel_blocks = {"blocks", create, step, NULL, NULL};
