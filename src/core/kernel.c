#include "core/kernel.h"

#include <string.h>

static const kernel_type *const types[] = {
    &kernel_additive,  &kernel_rwm,     &kernel_general,      &kernel_multiplicative,
    &kernel_transform, &kernel_blocks,  &kernel_multiple_try, &kernel_tempered,
    &kernel_surrogate, &kernel_varying, &kernel_along,        NULL};

kernel kernel_new(const spec *s, const model *m) {
  const char *name = spec_string(s, "type");
  for (const kernel_type *const *type = types; *type != NULL; type++) {
    if (strcmp((*type)->name, name) == 0) {
      return (kernel){.type = *type, .state = (*type)->create(s, m)};
    }
  }
  spec_refuse("type");
}
