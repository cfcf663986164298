#include "program/support.h"

#include <float.h>
#include <limits.h>
#include <math.h>

/* A cell is between the two ends, or else NaN if it may be. */
typedef struct {
  double low, high;
  bool may_be_nan, is_whole;
} range;

static const range anything = {-INFINITY, INFINITY, true, false}, zero = {0, 0, false, true};

/* Sums of such whole numbers are exact. */
static const double largest_whole = 1e6;

/* A smaller result of exp() may have underflowed, which is no limit of the model's. */
static const double least_exponential = 1e-300;

/* The second round uses what the first found out about the paths that lead to a test. */
enum { ROUNDS = 2 };

static range between(double low, double high, bool may_be_nan) {
  return (range){low, high, may_be_nan, false};
}

/* An end that is NaN narrows nothing. */
static void narrow(range *x, range by) {
  x->low = by.low > x->low ? by.low : x->low;
  x->high = by.high < x->high ? by.high : x->high;
  x->may_be_nan = x->may_be_nan && by.may_be_nan;
  x->is_whole = x->is_whole || by.is_whole;
  if (x->is_whole) {
    x->low = ceil(x->low);
    x->high = floor(x->high);
  }
}

static range negated(const range *x) {
  return (range){-x->high, -x->low, x->may_be_nan, x->is_whole};
}

static bool is_constant(const range *x) {
  return x->low == x->high && !x->may_be_nan;
}

static bool is_factor(const range *x) {
  return is_constant(x) && isfinite(x->low) && x->low != 0;
}

/* These two allow NaN as well. */
static bool is_never_false(const range *x) {
  return x->low > 0 || x->high < 0;
}

static bool is_never_true(const range *x) {
  return x->low >= 0 && x->high <= 0;
}

static bool has_density(const range *x) {
  return x->low > -INFINITY && !x->may_be_nan;
}

static range logical(bool may_be_false, bool may_be_true, bool may_be_nan) {
  return (range){!may_be_false, may_be_true, may_be_nan, true};
}

static void exclude(range *x, double value) {
  if (x->is_whole) {
    x->low += x->low == value;
    x->high -= x->high == value;
  }
}

static void assume(range *x, bool truth) {
  if (truth) {
    exclude(x, 0);
  } else {
    narrow(x, between(0, 0, true));
  }
}

/* A rule narrows the result `y` by the operands, and then those by the result. */
typedef void rule(range *y, range *const *x);

static void order(range *lesser, range *greater, bool is_strict) {
  narrow(lesser, between(-INFINITY, greater->high, true));
  narrow(greater, between(lesser->low, INFINITY, true));
  if (is_strict) {
    exclude(lesser, greater->high);
    exclude(greater, lesser->low);
  }
}

/* Returns whether the test's answer is known, and binds both operands. One that is NaN would free
 * the other, unless that is a constant. */
static bool is_decided(range *y, range *const *x) {
  narrow(y, logical(true, true, x[0]->may_be_nan || x[1]->may_be_nan));
  return y->low == y->high && (!y->may_be_nan || is_constant(x[0]) || is_constant(x[1]));
}

/* Applies a comparison to copies, so that a constant stays as it is beside a NaN. */
static void compare(range *y, range *const *x, bool is_strict) {
  narrow(y, logical(x[0]->high >= x[1]->low, x[0]->low <= x[1]->high, true));
  if (is_decided(y, x)) {
    range copy[2] = {*x[0], *x[1]};
    const bool holds = y->low == 1;
    order(copy + !holds, copy + holds, is_strict == holds);
    for (int j = 0; j < 2; j++) {
      *x[j] = is_constant(x[j]) ? *x[j] : copy[j];
    }
  }
}

static void less(range *y, range *const *x) {
  compare(y, x, true);
}

static void less_equal(range *y, range *const *x) {
  compare(y, x, false);
}

static void match(range *y, range *const *x, double if_equal) {
  const int varying = is_constant(x[0]);
  if (is_decided(y, x) && is_constant(x[!varying]) && !is_constant(x[varying])) {
    const double value = x[!varying]->low;
    if (y->low == if_equal) {
      narrow(x[varying], between(value, value, true));
    } else {
      exclude(x[varying], value);
    }
  }
}

static void equal(range *y, range *const *x) {
  match(y, x, 1);
}

static void not_equal(range *y, range *const *x) {
  match(y, x, 0);
}

static void is_zero(range *y, range *const *x) {
  narrow(y, logical(!is_never_true(x[0]), !is_never_false(x[0]), x[0]->may_be_nan));
  if (y->low == y->high) {
    assume(x[0], y->low == 0);
  }
}

static void is_true(range *y, range *const *x) {
  narrow(y, logical(!is_never_false(x[0]) || x[0]->may_be_nan, !is_never_true(x[0]), false));
  if (y->low == y->high) {
    assume(x[0], y->low == 1);
  }
}

/* One operand that has the `decisive` truth gives it to the result. */
static void connect(range *y, range *const *x, bool decisive) {
  bool is_idle[2], decides = false;
  for (int j = 0; j < 2; j++) {
    const bool is_sure = !x[j]->may_be_nan;
    is_idle[j] = is_sure && (decisive ? is_never_true : is_never_false)(x[j]);
    decides = decides || (is_sure && (decisive ? is_never_false : is_never_true)(x[j]));
  }
  narrow(y, logical(!(decides && decisive), !decides || decisive,
                    !decides && (x[0]->may_be_nan || x[1]->may_be_nan)));
  for (int j = 0; j < 2 && y->low == y->high; j++) {
    if ((y->low == 1) != decisive || is_idle[!j]) {
      assume(x[j], y->low == 1);
    }
  }
}

static void both(range *y, range *const *x) {
  connect(y, x, false);
}

static void either(range *y, range *const *x) {
  connect(y, x, true);
}

static bool cannot_be(const range *x, const range *y) {
  return !x->may_be_nan && (x->high < y->low || x->low > y->high);
}

static void choose(range *y, range *const *x) {
  narrow(y, (range){fmin(x[1]->low, x[2]->low), fmax(x[1]->high, x[2]->high),
                    x[0]->may_be_nan || x[1]->may_be_nan || x[2]->may_be_nan,
                    x[1]->is_whole && x[2]->is_whole});
  for (int arm = 1; arm <= 2; arm++) {
    if (cannot_be(x[3 - arm], y)) {
      assume(x[0], arm == 1);
    }
    const bool is_taken =
        cannot_be(x[3 - arm], y) || (arm == 1 ? is_never_false : is_never_true)(x[0]);
    if (is_taken && !(x[0]->may_be_nan && y->may_be_nan)) {
      narrow(x[arm], *y);
    }
  }
}

static void add(range *y, range *const *x) {
  const bool may_cancel = isnan(x[0]->low + x[1]->high) || isnan(x[0]->high + x[1]->low);
  narrow(y, (range){x[0]->low + x[1]->low, x[0]->high + x[1]->high,
                    x[0]->may_be_nan || x[1]->may_be_nan || may_cancel,
                    x[0]->is_whole && x[1]->is_whole});
  for (int j = 0; j < 2; j++) {
    if (!y->may_be_nan || (is_constant(x[!j]) && isfinite(x[!j]->low))) {
      if (!is_constant(x[j])) {
        narrow(x[j], between(y->low - x[!j]->high, y->high - x[!j]->low, y->may_be_nan));
      }
      narrow(x[j], between(has_density(y) ? -DBL_MAX : -INFINITY, INFINITY, true));
    }
  }
}

static void subtract(range *y, range *const *x) {
  range opposite = negated(x[1]);
  add(y, (range *[]){x[0], &opposite});
  narrow(x[1], negated(&opposite));
}

/* A finite end stays finite. */
static double scaled_end(double end, double times, double over) {
  return isfinite(end) ? fmax(fmin(end * times / over, DBL_MAX), -DBL_MAX) : end * times / over;
}

static void scale(range *y, range *x, double times, double over) {
  const double ends[] = {x->low * times / over, x->high * times / over};
  narrow(y, between(fmin(ends[0], ends[1]), fmax(ends[0], ends[1]), x->may_be_nan));
  const double back[] = {scaled_end(y->low, over, times), scaled_end(y->high, over, times)};
  if (!is_constant(x)) {
    narrow(x, between(fmin(back[0], back[1]), fmax(back[0], back[1]), y->may_be_nan));
  }
}

static void multiply(range *y, range *const *x) {
  const int varying = is_factor(x[0]);
  if (is_factor(x[!varying])) {
    scale(y, x[varying], x[!varying]->low, 1);
  }
}

static void divide(range *y, range *const *x) {
  if (is_factor(x[1])) {
    scale(y, x[0], 1, x[1]->low);
  }
}

static void larger(range *y, range *const *x) {
  narrow(y, between(fmax(x[0]->low, x[1]->low), fmax(x[0]->high, x[1]->high),
                    x[0]->may_be_nan || x[1]->may_be_nan));
  for (int j = 0; j < 2 && !y->may_be_nan; j++) {
    narrow(x[j], between(-INFINITY, y->high, true));
  }
}

static void smaller(range *y, range *const *x) {
  range opposite[] = {negated(y), negated(x[0]), negated(x[1])};
  larger(opposite, (range *[]){opposite + 1, opposite + 2});
  narrow(y, negated(opposite));
  narrow(x[0], negated(opposite + 1));
  narrow(x[1], negated(opposite + 2));
}

static void absolute(range *y, range *const *x) {
  narrow(y, between(0, fmax(-x[0]->low, x[0]->high), x[0]->may_be_nan));
  narrow(x[0], between(-y->high, y->high, true));
}

static void square(range *y, range *const *x) {
  narrow(y, between(0, INFINITY, x[0]->may_be_nan));
  narrow(x[0], between(-sqrt(y->high), sqrt(y->high), true));
}

static void sign(range *y, range *const *x) {
  narrow(y, (range){-1, 1, x[0]->may_be_nan, true});
  narrow(x[0], between(y->low >= 0 ? 0 : -INFINITY, y->high <= 0 ? 0 : INFINITY, true));
}

static void as_integer(range *y, range *const *x) {
  if (x[0]->is_whole && x[0]->low > -INT_MAX && x[0]->high < INT_MAX) {
    narrow(y, *x[0]);
    narrow(x[0], *y);
  }
}

static void exponential(range *y, range *const *x) {
  narrow(y, between(0, INFINITY, x[0]->may_be_nan));
  const double low = y->low > least_exponential ? log(y->low) : y->low > 0 ? -DBL_MAX : -INFINITY;
  const bool is_moderate = y->high > least_exponential && y->high < 1 / least_exponential;
  narrow(x[0], between(low, is_moderate ? log(y->high) : INFINITY, y->may_be_nan));
}

static void logarithm(range *y, range *const *x) {
  const bool is_defined = x[0]->low >= 0;
  narrow(y, between(-INFINITY, INFINITY, x[0]->may_be_nan || !is_defined));
  const double low =
      is_defined && y->low > -INFINITY ? fmax(exp(y->low), DBL_MIN * DBL_EPSILON) : -INFINITY;
  narrow(x[0], between(low, exp(y->high), y->may_be_nan));
}

static void positive_density(range *y, range *const *x) {
  if (has_density(y)) {
    narrow(x[0], between(0, INFINITY, false));
  }
}

static void beta_density(range *y, range *const *x) {
  if (has_density(y)) {
    narrow(x[0], between(0, 1, false));
  }
}

static void uniform_density(range *y, range *const *x) {
  if (has_density(y)) {
    order(x[1], x[0], false);
    order(x[0], x[2], false);
  }
}

/* A reduction has the rule of the operation that folds it. */
static const struct {
  const char *name;
  rule *apply;
} rules[] = {{"less", less},
             {"less_equal", less_equal},
             {"equal", equal},
             {"not_equal", not_equal},
             {"is_zero", is_zero},
             {"is_true", is_true},
             {"both", both},
             {"either", either},
             {"any", either},
             {"select", choose},
             {"add", add},
             {"sum", add},
             {"exact_sum", add},
             {"subtract", subtract},
             {"multiply", multiply},
             {"divide", divide},
             {"larger", larger},
             {"maximum", larger},
             {"smaller", smaller},
             {"abs", absolute},
             {"square", square},
             {"sign", sign},
             {"as_integer", as_integer},
             {"exp", exponential},
             {"exact_exp", exponential},
             {"log", logarithm},
             {"exact_log", logarithm},
             {"dbeta", beta_density},
             {"dunif", uniform_density}};

enum { N_RULES = sizeof rules / sizeof rules[0] };

typedef struct {
  program_run_record run;
  range *ranges;   /* for each cell */
  range *partials; /* room for the running results of the longest reduction */
  rule **rules;    /* for each instruction, or NULL */
} proof;

static range *range_at(const proof *p, const double *cell) {
  return p->ranges + (cell - p->run.cells);
}

static void apply_to_reduction(const proof *p, const instruction *i, rule *apply) {
  range *x = range_at(p, i->in[0]), *partials = p->partials;
  partials[0] = apply == larger ? between(-INFINITY, -INFINITY, false) : zero;
  for (int k = 0; k < i->n; k++) {
    partials[k + 1] = anything;
    apply(partials + k + 1, (range *[]){partials + k, x + k});
  }
  narrow(range_at(p, i->out), partials[i->n]);
  partials[i->n] = *range_at(p, i->out);
  for (int k = i->n - 1; k >= 0; k--) {
    apply(partials + k + 1, (range *[]){partials + k, x + k});
  }
}

static void apply_rule(const proof *p, ptrdiff_t place) {
  const instruction *i = p->run.first + place;
  const operation *op = p->run.operations[place];
  rule *apply = p->rules[place];
  range *y = range_at(p, i->out);
  if (op->layout == GATHER) {
    for (int k = 0; k < i->n; k++) {
      range *x = range_at(p, i->in[0] + i->addresses[k]);
      narrow(y + k, *x);
      narrow(x, y[k]);
    }
  } else if (apply != NULL && op->layout == REDUCTION) {
    apply_to_reduction(p, i, apply);
  } else if (apply != NULL) {
    for (int k = 0; k < i->n; k++) {
      range *x[MAX_OPERANDS];
      for (int j = 0; j < op->arity; j++) {
        x[j] = range_at(p, i->in[j]) + (operand_of(i, j).varies ? k : 0);
      }
      apply(y + k, x);
    }
  }
}

static bool is_among(double value, const double *values, int n) {
  while (n > 0 && values[n - 1] != value) {
    n--;
  }
  return n > 0;
}

/* No point with density takes an exit that returns -Inf, unless it may have left before. If only
 * one exit can give a density, then all such points take that. */
static void assume_density(const proof *p, const double *open_causes, int n_causes) {
  const instruction *giver = NULL;
  int n_givers = 0;
  for (const instruction *i = p->run.first; i != p->run.last; i++) {
    const operation_layout layout = p->run.operations[i - p->run.first]->layout;
    const range *value = layout == RETURN ? range_at(p, i->in[1]) : NULL;
    const bool is_open = layout == DEFER && !is_never_true(range_at(p, i->in[0])) &&
                         is_among(*i->in[1], open_causes, n_causes);
    if (value != NULL && is_constant(value) && value->low == -INFINITY) {
      if (n_givers == 0) {
        exclude(range_at(p, i->in[0]), 1);
      }
    } else if (value != NULL || is_open) {
      giver = value != NULL ? i : NULL;
      n_givers++;
    }
  }
  if (n_givers == 1 && giver != NULL) {
    narrow(range_at(p, giver->in[0]), logical(false, true, false));
    narrow(range_at(p, giver->in[1]), between(-DBL_MAX, INFINITY, false));
  }
}

static range first_range(const program_run_record *run, int cell) {
  if (cell < run->inputs) {
    return between(-INFINITY, INFINITY, false);
  }
  const double value = cell < run->results ? run->cells[cell] : NAN;
  return isnan(value)
             ? anything
             : (range){value, value, false, fabs(value) <= largest_whole && value == floor(value)};
}

static proof proof_new(const program *source, const spec *s) {
  proof p = {.run = program_last_run(source)};
  p.ranges = spec_alloc(s, (size_t)p.run.end, sizeof(range));
  for (int cell = 0; cell < p.run.end; cell++) {
    p.ranges[cell] = first_range(&p.run, cell);
  }
  const operation *ruled[N_RULES];
  for (int r = 0; r < N_RULES; r++) {
    ruled[r] = operation_find(rules[r].name);
  }
  const ptrdiff_t n = p.run.last - p.run.first;
  p.rules = spec_alloc(s, (size_t)n, sizeof(rule *));
  int longest = 0;
  for (ptrdiff_t place = 0; place < n; place++) {
    p.rules[place] = is_positive_density(p.run.operations[place]) ? positive_density : NULL;
    for (int r = 0; r < N_RULES; r++) {
      p.rules[place] = ruled[r] == p.run.operations[place] ? rules[r].apply : p.rules[place];
    }
    if (p.run.operations[place]->layout == REDUCTION && p.run.first[place].n > longest) {
      longest = p.run.first[place].n;
    }
  }
  p.partials = spec_alloc(s, (size_t)longest + 1, sizeof(range));
  return p;
}

void program_support(const program *source, const spec *s, const double *open_causes, int n_causes,
                     double *limits) {
  const proof p = proof_new(source, s);
  const ptrdiff_t n = p.run.last - p.run.first;
  for (int round = 0; round < ROUNDS; round++) {
    for (ptrdiff_t place = 0; place < n; place++) {
      apply_rule(&p, place);
    }
    assume_density(&p, open_causes, n_causes);
    for (ptrdiff_t place = n - 1; place >= 0; place--) {
      apply_rule(&p, place);
    }
  }
  for (int j = 0; j < p.run.inputs; j++) {
    *limits++ = p.ranges[j].low;
    *limits++ = p.ranges[j].high;
  }
}
