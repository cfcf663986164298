/* Multiplicative TMCMC, and the additive-multiplicative move. All coordinates share one step length
 * h. An additive coordinate of the position gains b * h * sd. A multiplicative coordinate of the
 * point is multiplied by exp(-b * h * sd), which is the paper's |eps|^b when sd is 1. */
#include <string.h>

#include "kernels/adapt_scale.h"
#include "kernels/signs.h"
#include "kernels/step.h"

typedef struct {
  int n, version;
  const int *index;
  const int *multiplied; /* a flag for each coordinate */
  const double *sd, *flip;
  adaptive_scale scale;
  step_law law;
  sign_law signs;
  double *b;
} multiplicative;

static void *create(const spec *s, const model *m) {
  multiplicative *k = spec_alloc(s, 1, sizeof(multiplicative));
  k->index = spec_index(s, "index", m->d, &k->n);
  const size_t n = (size_t)k->n;
  k->version = spec_int(s, "version", 1, 2);
  k->multiplied = spec_offsets(s, "multiplied", n, 2);
  k->sd = spec_reals(s, "sd", n);
  k->flip = spec_reals(s, "flip", n);
  adaptive_scale_init(&k->scale, spec_child(s, "scale"));
  k->law = step_law_new(spec_child(s, "step"));
  k->signs = sign_law_new(s, k->n);
  k->b = spec_alloc(s, n, sizeof(double));
  return k;
}

/* Moves the multiplicative coordinates of `point`, and returns the log Jacobian. A change of sign
 * is its own inverse, so its probability cancels from the acceptance ratio. */
static double multiply(const multiplicative *k, const model *m, rng *r, double length,
                       double *point, move *proposal) {
  const bool negative_eps = k->version == 1 && rng_uniform(r) < k->flip[0];
  double log_jacobian = 0, last_power = 0, shrink = 1;
  for (int i = 0; i < k->n; i++) {
    if (!k->multiplied[i]) {
      continue;
    }
    const double power = length * k->sd[i], b = k->b[i];
    if (power != last_power) {
      last_power = power;
      shrink = exp(-power);
    }
    const bool flips = k->version == 1 ? negative_eps && b != 0 : rng_uniform(r) < k->flip[i];
    const int at = model_element(m, k->index[i]);
    const double factors[3] = {1 / shrink, 1, shrink}, x = point[at];
    const double y = (flips ? -x : x) * factors[(int)b + 1];
    /* Reject overflow, and underflow to zero, which no multiplication could undo. A coordinate that
     * is already zero causes no rejection: it stays zero until another kernel moves it. */
    if (!isfinite(y) || (y == 0 && x != 0)) {
      return -INFINITY;
    }
    point[at] = y;
    log_jacobian -= b * power;
    proposal->ignores_scale = proposal->ignores_scale || flips;
  }
  return log_jacobian;
}

static move propose(void *self, sampler *smp) {
  const multiplicative *k = self;
  const model *m = &smp->model;
  state *to = &smp->proposed;
  move proposal = {.log_correction = 0};
  signs_draw(&k->signs, &smp->rng, k->b, &proposal);
  const double length = k->scale.ell / sqrt(k->n) * step_draw(&k->law, &smp->rng);
  memcpy(to->position, smp->current.position, (size_t)m->d * sizeof(double));
  for (int i = 0; i < k->n; i++) {
    to->position[k->index[i]] += k->multiplied[i] ? 0 : k->b[i] * length * k->sd[i];
  }
  const double midway =
      m->bounds != NULL ? bounds_constrain(m->bounds, to->position, to->point) : 0;
  proposal.log_correction += multiply(k, m, &smp->rng, length, to->point, &proposal);
  proposal.log_correction += model_set_position(m, to, midway);
  proposal.empty = proposal.empty && !proposal.ignores_scale;
  return proposal;
}

static void tune(void *self, const sampler *smp, const move *proposal, double log_ratio) {
  (void)proposal;
  adaptive_scale_update(&((multiplicative *)self)->scale, smp, log_ratio);
}

static void step(void *self, sampler *smp) {
  kernel_metropolis(self, smp, propose, tune);
}

const kernel_type kernel_multiplicative = {"multiplicative", create, step, propose, tune};
