/* The operations that sum, multiply or search a vector, in all or as they go along it. */
#include "program/whole_array.h"

OPERATION(sum) {
  *i->out = ops->sum(i->in[0], i->n);
}

/* A plain loop over so few is quicker than a call. */
enum { FEW_TERMS = 4 };

REVERSE(sum) {
  if (i->n > FEW_TERMS) {
    pass_to_each(i, 0, pass, 1, single(g), single(&unit_slope));
  }
  for (int at = 0; i->n <= FEW_TERMS && at < i->n; at++) {
    to[at] += *g;
  }
}

OPERATION(exact_sum) {
  long double total = 0;
  for (int at = 0; at < i->n; at++) {
    total += i->in[0][at];
  }
  *i->out = (double)total;
}

OPERATION(sum_products) {
  *i->out = ops->sum_products(i->in[0], i->in[1], i->n);
}

REVERSE(sum_products) {
  for (int j = 0; j < 2; j++) {
    if ((active >> j) & 1) {
      pass_to_each(i, j, pass, 1, single(g), each(i->in[1 - j]));
    }
  }
}

/* Products and running sums use long doubles, as R does, so that they overflow where R's do. */
OPERATION(product) {
  long double total = 1;
  for (int at = 0; at < i->n; at++) {
    total *= i->in[0][at];
  }
  *i->out = (double)total;
}

/* Each slope is the product of the values before times that of those after, so zeros are no
 * trouble. */
REVERSE(product) {
  long double before = 1, after = *g;
  for (int at = 0; at < i->n; at++) {
    pass->scratch[at] = (double)before;
    before *= i->in[0][at];
  }
  for (int at = i->n - 1; at >= 0 && *g != 0; at--) {
    to[at] += chained((double)after, pass->scratch[at]);
    after *= i->in[0][at];
  }
}

OPERATION(running_sum) {
  long double total = 0;
  for (int at = 0; at < i->n; at++) {
    total += i->in[0][at];
    i->out[at] = (double)total;
  }
}

REVERSE(running_sum) {
  double later = 0;
  for (int at = i->n - 1; at >= 0; at--) {
    later += g[at];
    to[at] += later;
  }
}

OPERATION(running_product) {
  long double total = 1;
  for (int at = 0; at < i->n; at++) {
    total *= i->in[0][at];
    i->out[at] = (double)total;
  }
}

REVERSE(running_product) {
  double later = 0;
  for (int at = i->n - 1; at >= 0; at--) {
    later += g[at];
    to[at] += chained(later, at > 0 ? i->out[at - 1] : 1);
    later = chained(later, i->in[0][at]);
  }
}

/* A missing value wins over any number, and NA over NaN. */
static inline double larger_or_missing(double largest, double x) {
  return x > largest || (isnan(x) && (!isnan(largest) || !is_nan_but_not_na(x))) ? x : largest;
}

OPERATION(maximum) {
  double largest = -INFINITY;
  for (int at = 0; at < i->n; at++) {
    largest = larger_or_missing(largest, i->in[0][at]);
  }
  *i->out = largest;
}

REVERSE(maximum) {
  for (int at = 0; at < i->n; at++) {
    if (i->in[0][at] == *i->out) {
      to[at] += *g;
      return;
    }
  }
}

OPERATION(running_maximum) {
  double largest = -INFINITY;
  for (int at = 0; at < i->n; at++) {
    i->out[at] = largest = larger_or_missing(largest, i->in[0][at]);
  }
}

REVERSE(running_maximum) {
  for (int at = 0, best = 0; at < i->n; at++) {
    best = i->in[0][at] > i->in[0][best] ? at : best;
    to[best] += g[at];
  }
}

/* Gives the first place of the largest value, from 1, or NA if all are missing. */
OPERATION(which_max) {
  const double *x = i->in[0];
  int best = -1;
  for (int at = 0; at < i->n; at++) {
    best = !isnan(x[at]) && (best < 0 || x[at] > x[best]) ? at : best;
  }
  *i->out = best < 0 ? not_available() : best + 1;
}

OPERATION(any) {
  double found = 0;
  for (int at = 0; at < i->n && found != 1; at++) {
    found = isnan(i->in[0][at]) ? not_available() : i->in[0][at] != 0 ? 1 : found;
  }
  *i->out = found;
}

const operation reduction_operations[] = {
    {"sum", REDUCTION, 1, TOTAL, NULL, "add", sum, NULL, sum_reverse, NULL},
    {"exact_sum", REDUCTION, 1, TOTAL, NULL, NULL, exact_sum, NULL, sum_reverse, NULL},
    {"sum_products", REDUCTION, 2, TOTAL_OF_PRODUCTS, "multiply", "add", sum_products, NULL,
     sum_products_reverse, NULL},
    {"product", REDUCTION, 1, PRODUCT_OF_ALL, NULL, NULL, product, NULL, product_reverse, NULL},
    {"maximum", REDUCTION, 1, FROZEN, NULL, "larger", maximum, NULL, maximum_reverse, NULL},
    {"which_max", REDUCTION, 1, FROZEN, NULL, NULL, which_max, NULL, NULL, NULL},
    {"any", REDUCTION, 1, CONTROL, NULL, "either", any, NULL, NULL, NULL},
    {"running_sum", SCAN, 1, RUNNING_TOTAL, NULL, NULL, running_sum, NULL, running_sum_reverse,
     NULL},
    {"running_product", SCAN, 1, PRODUCT_OF_ALL, NULL, NULL, running_product, NULL,
     running_product_reverse, NULL},
    {"running_maximum", SCAN, 1, FROZEN, NULL, NULL, running_maximum, NULL, running_maximum_reverse,
     NULL},
    {.name = NULL}};
