#include "core/target.h"

#include <string.h>

static const target_type *const types[] = {&target_closure, &target_native,    &target_normal,
                                           &target_t,       &target_spatial,   &target_tilted,
                                           &target_varying, &target_quadratic, NULL};

target target_new(const spec *s, int d, const simd *ops) {
  const char *name = spec_string(s, "type");
  for (const target_type *const *type = types; *type != NULL; type++) {
    if (strcmp((*type)->name, name) == 0) {
      return (target){.type = *type, .state = (*type)->create(s, d, ops)};
    }
  }
  spec_refuse("type");
}
