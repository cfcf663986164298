#include "program/arrays.h"

#include <string.h>

#include "program/program.h"

array_list arrays_read(const spec *program, int start) {
  array_list arrays = {.start = start, .end = start};
  if (spec_has(program, "arrays")) {
    const spec *s = spec_child(program, "arrays");
    arrays.n = spec_length(s);
    arrays.at = spec_alloc(s, (size_t)arrays.n, sizeof(array));
    for (int k = 0; k < arrays.n; k++) {
      array *own = &arrays.at[k];
      own->values = spec_item_reals(s, k, &own->length);
      own->start = arrays.end;
      if (own->length > MAX_CELLS - arrays.end) {
        spec_refuse("arrays");
      }
      arrays.end += own->length;
    }
  }
  return arrays;
}

static bool overlaps(const array_list *arrays, double address, double length) {
  return address < arrays->end && address + length > arrays->start;
}

static bool is_whole_array(const array_list *arrays, double address, double length) {
  bool found = false;
  for (int k = 0; k < arrays->n; k++) {
    found = found || (arrays->at[k].start == address && arrays->at[k].length == length);
  }
  return found;
}

bool arrays_can_lend(const array_list *arrays, const operation *op, const instruction *i,
                     const double *cells) {
  double lengths[MAX_OPERANDS];
  instruction_lengths(op, i, lengths);
  bool can = true;
  for (int j = 0; j < op->arity; j++) {
    const double address = (double)(i->in[j] - cells);
    can = can && (!overlaps(arrays, address, lengths[j]) ||
                  (op->layout == PRODUCT && is_whole_array(arrays, address, lengths[j])));
  }
  for (int at = 0; op->layout == GATHER && at < i->n; at++) {
    can = can && !overlaps(arrays, i->addresses[at], 1);
  }
  return can;
}

void arrays_lend(const array_list *arrays, instruction *i, const double *cells) {
  for (int k = 0; k < arrays->n; k++) {
    const array *own = &arrays->at[k];
    for (int j = 0; j < MAX_OPERANDS && own->length > 0; j++) {
      i->in[j] = i->in[j] == cells + own->start ? own->values : i->in[j];
    }
  }
}

void arrays_take_back(const array_list *arrays, instruction *i, const double *cells) {
  for (int k = 0; k < arrays->n; k++) {
    const array *own = &arrays->at[k];
    for (int j = 0; j < MAX_OPERANDS; j++) {
      i->in[j] = i->in[j] == own->values ? cells + own->start : i->in[j];
    }
  }
}

void arrays_copy(const array_list *arrays, double *cells) {
  for (int k = 0; k < arrays->n; k++) {
    const array *own = &arrays->at[k];
    memcpy(cells + own->start, own->values, (size_t)own->length * sizeof(double));
  }
}
