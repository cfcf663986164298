/* Gives R each observation's density given all else but its latent variables. The target has a
 * weight for each observation, after the elements of the model. */
#include <limits.h>
#include <math.h>

#include "bridge/ffi.h"
#include "core/integrate_out.h"
#include "core/model.h"
#include "targets/program.h"

enum { MOST_LATENTS = 2 };

/* At every so many draws, the integrals are taken again from the latent variables of a distant
 * draw. If they find another peak, or differ by more than the tolerance, they have missed mass. */
enum { CHECK_INTERVAL = 10 };
static const double check_tolerance = 0.1;

typedef struct {
  int weight, n; /* its element, and the count of latent variables */
  const target *part;
  integrated_element latents[2][MOST_LATENTS]; /* for each value of the weight */
  bool has_failed;
} observation;

static observation read_observation(const spec *request, const spec *s, const model *m, int d) {
  observation o = {.weight = spec_int(s, "weight", d + 1, m->size) - 1};
  const int *latents = spec_index(s, "latents", d, &o.n);
  if (o.n < 1 || o.n > MOST_LATENTS) {
    spec_refuse("latents");
  }
  const double *lower = spec_reals(request, "lower", (size_t)d),
               *upper = spec_reals(request, "upper", (size_t)d);
  const int *is_integer = spec_offsets(s, "is_integer", (size_t)o.n, 2);
  int elements[MOST_LATENTS + 1] = {o.weight};
  for (int k = 0; k < o.n; k++) {
    const int at = elements[k + 1] = latents[k];
    o.latents[0][k] = o.latents[1][k] = (integrated_element){
        .element = at, .is_integer = is_integer[k], .lower = lower[at], .upper = upper[at]};
  }
  o.part = target_of_elements(&m->target, elements, o.n + 1);
  return o;
}

/* An observation without a part of its own still need not repeat what depends on the other elements
 * alone, such as the factorisation of a Gaussian process. */
static void share_the_rest(observation *observations, int n, const model *m, const spec *s) {
  bool *is_changed = spec_alloc(s, (size_t)m->size, sizeof(bool));
  for (const observation *o = observations; o < observations + n; o++) {
    is_changed[o->weight] = true;
    for (int k = 0; k < o->n; k++) {
      is_changed[o->latents[0][k].element] = true;
    }
  }
  int *held = spec_alloc(s, (size_t)m->size, sizeof(int)), n_held = 0;
  for (int at = 0; at < m->size; at++) {
    held[n_held] = at;
    n_held += !is_changed[at];
  }
  target *rest = spec_alloc(s, 1, sizeof(target));
  *rest = target_given(&m->target, held, n_held, s);
  for (observation *o = observations; o < observations + n; o++) {
    o->part = o->part == &m->target ? rest : o->part;
  }
}

static double log_predictive(observation *o, double *x) {
  const double weight = x[o->weight];
  double integrals[2];
  for (int has_it = 0; has_it < 2; has_it++) {
    x[o->weight] = has_it;
    integrals[has_it] = log_integral(o->part, x, o->latents[has_it], o->n);
  }
  x[o->weight] = weight;
  return integrals[1] - integrals[0];
}

static void set_latents(const observation *o, double *x, const double *point) {
  for (int k = 0; k < o->n; k++) {
    x[o->latents[0][k].element] = point[o->latents[0][k].element];
  }
}

static double checked_predictive(observation *o, double *x, const double *point,
                                 const double *other) {
  const double value = o->has_failed ? NAN : log_predictive(o, x);
  o->has_failed = !(value < INFINITY);
  if (other != NULL && !o->has_failed) {
    const integrated_element first[2] = {o->latents[0][0], o->latents[1][0]};
    set_latents(o, x, other);
    const double again = log_predictive(o, x);
    o->has_failed = isfinite(again) && fabs(again - value) > check_tolerance;
    for (int k = 0; k < 2 && isfinite(again); k++) {
      o->has_failed |= o->latents[k][0].peak < first[k].from || o->latents[k][0].peak > first[k].to;
    }
    set_latents(o, x, point);
  }
  return o->has_failed ? NAN : value;
}

static SEXP integrate_latents(const spec *s) {
  const model m = model_new(spec_child(s, "model"));
  const int d = spec_int(s, "d", 1, m.size - 1);
  const spec *listed = spec_child(s, "observations");
  const int n = spec_length(listed);
  observation *observations = spec_alloc(s, (size_t)n, sizeof(observation));
  for (int i = 0; i < n; i++) {
    observations[i] = read_observation(s, spec_item(listed, i), &m, d);
  }
  share_the_rest(observations, n, &m, s);
  double *x = spec_alloc(s, (size_t)m.size, sizeof(double));
  memcpy(x + d, spec_reals(s, "weights", (size_t)(m.size - d)),
         (size_t)(m.size - d) * sizeof(double));
  int numbers;
  const double *points = spec_real_vector(s, "points", &numbers), *point = points;
  const int draws = numbers / d;
  SEXP values = PROTECT(Rf_allocMatrix(REALSXP, draws, n));
  for (int draw = 0; draw < draws; draw++, point += d) {
    memcpy(x, point, (size_t)d * sizeof(double));
    const double *other = draw % CHECK_INTERVAL == 0
                              ? points + (size_t)((draw + draws / 2) % draws) * (size_t)d
                              : NULL;
    for (int i = 0; i < n; i++) {
      REAL(values)
      [draw + (R_xlen_t)i * draws] = checked_predictive(observations + i, x, point, other);
    }
    R_CheckUserInterrupt();
  }
  UNPROTECT(1);
  return values;
}

/* Returns a row for each of the `points`, and a column for each of the `observations`. One whose
 * integrals fail is NaN from there on. */
SEXP ffi_integrate_latents(SEXP request) {
  return with_temporary_spec(request, integrate_latents);
}
