#include "core/kernel.h"

#include <string.h>

kernel kernel_new(const spec *s, const model *m) {
  const char *name = spec_string(s, "type");
  for (const kernel_type *const *type = kernel_types; *type != NULL; type++) {
    if (strcmp((*type)->name, name) == 0) {
      return (kernel){.type = *type, .self = (*type)->create(s, m)};
    }
  }
  spec_refuse("type");
}
