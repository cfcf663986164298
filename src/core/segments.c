#include "core/segments.h"

#include <math.h>

/* Fewer coordinates are mapped more quickly one at a time. */
enum { SHORTEST_SEGMENT = 6 };

void segments_extend(segment_list *list, arena *memory, segment_form form, int coordinate,
                     int element) {
  const segment last = list->n > 0 ? list->at[list->n - 1] : (segment){.element = -1};
  if (last.form == form && last.element + last.n == element &&
      (last.n < LONGEST_SEGMENT || form == MIXED || form == UNBOUNDED)) {
    list->at[list->n - 1].n++;
  } else {
    LIST_ADD(memory, *list, (segment){form, coordinate, element, 1});
  }
}

void segments_merge_short(segment_list *list) {
  int kept = 0;
  for (int k = 0; k < list->n; k++) {
    segment own = list->at[k];
    own.form = own.n < SHORTEST_SEGMENT ? MIXED : own.form;
    if (kept > 0 && own.form == MIXED && list->at[kept - 1].form == MIXED) {
      list->at[kept - 1].n += own.n;
    } else {
      list->at[kept++] = own;
    }
  }
  list->n = kept;
}

void segment_constrain(const segment *s, const simd *ops, const double *z, const double *lower,
                       const double *upper, double *x, double *log_jacobians) {
  double exps[LONGEST_SEGMENT];
  if (s->form == ABOVE) {
    ops->exp(exps, z, s->n);
    ops->add(x, (operand){lower, true}, (operand){exps, true}, s->n);
    memcpy(log_jacobians, z, (size_t)s->n * sizeof(double));
    return;
  }
  for (int k = 0; k < s->n; k++) {
    log_jacobians[k] = -fabs(z[k]);
  }
  ops->exp(exps, log_jacobians, s->n);
  ops->log1p(x, exps, s->n);
  for (int k = 0; k < s->n; k++) {
    /* A branch on the sign would often be mispredicted. */
    const double ends[2] = {lower[k], upper[k]}, near = ends[z[k] > 0], far = ends[!(z[k] > 0)];
    log_jacobians[k] -= 2 * x[k];
    x[k] = near + (far - near) * (exps[k] / (1 + exps[k]));
  }
}
