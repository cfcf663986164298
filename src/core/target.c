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

const target *target_of_elements(const target *whole, const int *elements, int n) {
  return whole->type->of_elements != NULL ? whole->type->of_elements(whole, elements, n) : whole;
}

static const uint64_t error_bits = UINT64_C(0x7ff800000badca11),
                      unsolved_bits = UINT64_C(0x7ff800000bad0de5);

static double from_bits(uint64_t bits) {
  double value;
  memcpy(&value, &bits, sizeof value);
  return value;
}

static uint64_t bits_of(double value) {
  uint64_t bits;
  memcpy(&bits, &value, sizeof bits);
  return bits;
}

double target_error_value(void) {
  return from_bits(error_bits);
}

bool target_is_error(double log_density) {
  return bits_of(log_density) == error_bits;
}

double target_unsolved_value(void) {
  return from_bits(unsolved_bits);
}

bool target_is_unsolved(double log_density) {
  return bits_of(log_density) == unsolved_bits;
}
