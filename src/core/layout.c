#include "core/layout.h"

layout layout_new(const spec *parent, int d) {
  if (!spec_has(parent, "layout")) {
    return (layout){.vectors = 0};
  }
  const spec *s = spec_child(parent, "layout");
  const layout l = {.vectors = spec_int(s, "vectors", 1, d),
                    .longest = spec_int(s, "longest", 1, d),
                    .missing = spec_reals(s, "missing", 1)[0]};
  if ((double)l.vectors * l.longest + 1 != d) {
    spec_refuse("layout");
  }
  return l;
}
