/* Lists the elements of an operand one by one, for a builder that needs them side by side. */
#ifndef TMCMC_TERMS_OPERAND_LIST_H
#define TMCMC_TERMS_OPERAND_LIST_H

#include "numerics/list.h"
#include "program/builder.h"

typedef struct {
  arena *memory;
  int_list addresses; /* as in the builder, but its constants are those below */
  LIST(double) constants;
} operand_list;

static inline void list_address(operand_list *list, int address) {
  LIST_ADD(list->memory, list->addresses, address);
}

static inline void list_constant(operand_list *list, double value) {
  list_address(list, -1 - list->constants.n);
  LIST_ADD(list->memory, list->constants, value);
}

/* Returns the first of consecutive addresses that hold the elements, and empties the list. */
static inline int take_operand(operand_list *list, builder *b) {
  const int n = list->addresses.n, n_constants = list->constants.n;
  int *addresses = list->addresses.at;
  list->addresses.n = list->constants.n = 0;
  const int constant =
      n_constants > 0 ? builder_add_constants(b, list->constants.at, n_constants) : 0;
  if (n_constants == n) {
    return constant;
  }
  /* The finished program has its constants between the inputs and the results. */
  bool is_run = n_constants == 0 && (addresses[0] >= b->inputs || addresses[0] + n <= b->inputs);
  for (int k = 0; k < n; k++) {
    addresses[k] += addresses[k] < 0 ? constant + 1 : 0;
    is_run = is_run && addresses[k] == addresses[0] + k;
  }
  return is_run ? addresses[0] : builder_add_gather(b, addresses, n);
}

#endif
