/* A function compiled outside the package, under the contract of tmcmc.h. */
#include "core/target.h"

typedef struct {
  tmcmc_log_density *function;
  tmcmc_list data;
  int d;
} native;

static void *create(const spec *s, int d, const simd *ops) {
  (void)ops;
  native *t = spec_alloc(s, 1, sizeof(native));
  t->function = spec_function(s, "address");
  t->data = spec_data(s, "data");
  t->d = d;
  return t;
}

static double log_density(void *self, const double *x) {
  const native *t = self;
  return t->function(x, t->d, &t->data);
}

const target_type target_native = {.name = "native", .create = create, .log_density = log_density};
