#include "core/target.h"

#include <string.h>

target target_new(const spec *s, int d, const simd *ops) {
  const char *name = spec_string(s, "type");
  for (const target_type *const *type = target_types; *type != NULL; type++) {
    if (strcmp((*type)->name, name) == 0) {
      return (target){.type = *type, .self = (*type)->create(s, d, ops)};
    }
  }
  spec_refuse("type");
}
