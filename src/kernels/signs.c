#include "kernels/signs.h"

sign_law sign_law_new(const spec *s, int n) {
  const sign_law law = {.n = n,
                        .p = spec_reals(s, "p", (size_t)n),
                        .q = spec_reals(s, "q", (size_t)n),
                        .log_q_over_p = spec_alloc(s, (size_t)n, sizeof(double))};
  for (int i = 0; i < n; i++) {
    if (!(law.p[i] > 0 && law.q[i] > 0 && law.p[i] + law.q[i] < 1 + 1e-12)) {
      spec_refuse("p");
    }
    law.log_q_over_p[i] = log(law.q[i]) - log(law.p[i]);
  }
  return law;
}

void signs_draw(const sign_law *law, rng *r, double *b, move *proposal) {
  rng local = *r;
  int moving = 0;
  double log_odds = 0;
  for (int i = 0; i < law->n; i++) {
    const double u = rng_uniform(&local);
    const int moves = u < law->p[i] + law->q[i];
    b[i] = 2 * (u < law->p[i]) - moves;
    moving += moves;
    log_odds += b[i] * law->log_q_over_p[i];
  }
  *r = local;
  proposal->empty = moving == 0;
  proposal->log_odds = log_odds;
  proposal->log_correction += log_odds;
}
