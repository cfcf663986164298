#include "core/target.h"

#include <string.h>

int target_count_extras(const spec *s) {
  return spec_has(s, "n_extras") ? spec_int(s, "n_extras", 0, 100000000) : 0;
}

target target_new(const spec *s, int d, const simd *ops) {
  const char *name = spec_string(s, "type");
  for (const target_type *const *type = target_types; *type != NULL; type++) {
    if (strcmp((*type)->name, name) == 0) {
      const int n_extras = target_count_extras(s);
      if (n_extras > 0 && (*type)->extras == NULL) {
        spec_refuse("n_extras");
      }
      return (target){.type = *type, .self = (*type)->create(s, d, ops), .n_extras = n_extras};
    }
  }
  spec_refuse("type");
}

static const uint64_t error_bits = UINT64_C(0x7ff800000badca11);

double target_error_value(void) {
  double value;
  memcpy(&value, &error_bits, sizeof value);
  return value;
}

bool target_is_error(double log_density) {
  uint64_t bits;
  memcpy(&bits, &log_density, sizeof bits);
  return bits == error_bits;
}
