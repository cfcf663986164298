/* The operations that add up a logarithm or the exponential of each element of a vector times a
 * constant. Only quicken.c makes them. */
#include "program/whole_array.h"

/* Terms that are smaller on average would have lost four digits in a product. */
static const double least_mean_term = 1e-4;

/* Applies the operation on elements, and its reverse. */
static double total_of_each(const char *name, double *slopes, const double *x, int n,
                            const simd *ops) {
  const operation *op = operation_find(name);
  double cells[2 * BLOCK], adjoints[2 * BLOCK], scratch[2 * BLOCK];
  for (int at = 0; at < n; at++) {
    cells[at] = x[at];
    adjoints[at] = 0;
    adjoints[BLOCK + at] = 1;
  }
  const instruction i = {
      .out = cells + BLOCK, .in = {cells, cells, cells, cells}, .n = n, .varies = 1};
  op->run(&i, ops);
  op->reverse(
      &i, 1, &(reverse_pass){.ops = ops, .cells = cells, .adjoints = adjoints, .scratch = scratch});
  memcpy(slopes, adjoints, (size_t)n * sizeof(double));
  return ops->sum(i.out, n);
}

static double *slopes_of(const instruction *i) {
  return i->slopes != NULL ? i->slopes : i->out + 1;
}

/* The term is zero at `neutral`, which pads the last block. */
static void add_up(const instruction *i, const simd *ops, total_function *quick, const char *name,
                   double neutral) {
  double total = 0, x[BLOCK];
  for (int first = 0; first < i->n; first += BLOCK) {
    const int n = block_length(i, first);
    const bool is_plain = *i->in[1] == 1 && n % FEW_LANES == 0;
    const double *terms = is_plain ? i->in[0] + first : x;
    if (!is_plain) {
      ops->multiply(x, each(i->in[0] + first), single(i->in[1]), n);
    }
    int padded = n;
    while (padded % FEW_LANES != 0) {
      x[padded++] = neutral;
    }
    double *slopes = slopes_of(i) + first;
    const double own = quick(slopes, terms, padded);
    total += fabs(own) > least_mean_term * n ? own : total_of_each(name, slopes, terms, n, ops);
  }
  *i->out = total;
}

REVERSE(total) {
  pass_to_each(i, 0, pass, 1, single(&(double){chained(*g, *i->in[1])}), each(slopes_of(i)));
}

#define LOG_TOTALS(X) X(log, 1) X(log1p, 0) X(log1p_exp, -100) X(log_normal_cdf, 20) X(exp, -600)

#define DEFINE_TOTAL(name, neutral)                                                                \
  OPERATION(total_##name) {                                                                        \
    add_up(i, ops, ops->total_##name, #name, neutral);                                             \
  }
#define LIST_TOTAL(name, neutral)                                                                  \
  {"total_" #name, SLOPED, 2, FROZEN, NULL, NULL, total_##name, NULL, total_reverse, NULL},

LOG_TOTALS(DEFINE_TOTAL)

const operation log_total_operations[] = {LOG_TOTALS(LIST_TOTAL){.name = NULL}};
