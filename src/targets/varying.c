/* A target of varying dimension. It holds one target for each length, and passes that target only
 * the elements in use. */
#include <math.h>
#include <string.h>

#include "core/layout.h"
#include "core/target.h"

typedef struct {
  layout layout;
  target *by_length;
  const target *last; /* the one that was evaluated last */
  double *packed;
} varying;

static void *create(const spec *s, int d, const simd *ops) {
  varying *t = spec_alloc(s, 1, sizeof(varying));
  t->layout = layout_new(s, d);
  if (t->layout.vectors == 0) {
    spec_refuse("layout");
  }
  const spec *targets = spec_child(s, "targets");
  t->by_length = spec_alloc(s, (size_t)t->layout.longest, sizeof(target));
  for (int i = 0; i < t->layout.longest; i++) {
    t->by_length[i] = target_new(spec_item(targets, i), (i + 1) * t->layout.vectors, ops);
    if (t->by_length[i].n_extras != target_count_extras(s)) {
      spec_refuse("n_extras");
    }
  }
  t->packed = spec_alloc(s, (size_t)d, sizeof(double));
  return t;
}

static double log_density(void *self, const double *x) {
  varying *t = self;
  const size_t length = (size_t)layout_length(&t->layout, x);
  if (length == 0) {
    return NAN;
  }
  for (size_t v = 0; v < (size_t)t->layout.vectors; v++) {
    memcpy(t->packed + v * length, x + v * (size_t)t->layout.longest, length * sizeof(double));
  }
  t->last = &t->by_length[length - 1];
  return target_evaluate(t->last, t->packed);
}

static const double *extras(const void *self) {
  const target *last = ((const varying *)self)->last;
  return last->type->extras(last->self);
}

const target_type target_varying = {
    .name = "varying", .create = create, .log_density = log_density, .extras = extras};
