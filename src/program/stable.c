#include "program/stable.h"

#include <math.h>
#include <string.h>

/* Consecutive cells of the builder. One cell may stand for many, and `n` is 0 if there is none. */
typedef struct {
  int address, n;
} range;

/* An absent factor is one, and an absent exponent is zero. If both are, the form is unknown. */
typedef struct {
  range factor, exponent;
} form;

/* What is known of a value, beyond its forms. */
enum {
  IS_DENSITY = 1,     /* it is made of densities or tail areas, so its sums are mixtures */
  IS_LOG_DENSITY = 2, /* exp() of it is such a value */
  IS_LOG = 4,         /* it is a logarithm that may be -Inf */
  IS_NEGATION = 8,    /* it is minus the value whose complement it has */
  IS_DOUBTFUL = 16    /* its own form is NaN where it is negative */
};

typedef struct {
  range value;
  form own, complement;
  range log_odds; /* x, if the value is 1 + exp(x) */
  int flags;
} meaning;

enum { PARTS = 6 };

static range *part_of(meaning *m, int part) {
  range *const parts[PARTS] = {
      &m->value,   &m->own.factor, &m->own.exponent, &m->complement.factor, &m->complement.exponent,
      &m->log_odds};
  return parts[part];
}

typedef struct {
  builder *b;
  block_set old;     /* the instructions as they were */
  meaning *meanings; /* of each of their results */
  bool has_changed;
} rewriting;

/* New instructions. */

static int cell_at(range x, int at) {
  return x.n == 1 ? x.address : address_after(x.address, at);
}

static range number(const rewriting *r, double value) {
  return (range){builder_add_constants(r->b, &value, 1), 1};
}

/* Returns NULL unless the cells are constants. */
static const double *constants_at(const rewriting *r, range x) {
  return x.n > 0 && x.address < 0 ? builder_constants(r->b, x.address) : NULL;
}

static bool is_number(const rewriting *r, range x, double value) {
  return x.n == 1 && x.address < 0 && *constants_at(r, x) == value;
}

/* Applies an operation to each element. On constants it is computed at once. */
static range apply_to(const rewriting *r, const char *name, const range x[MAX_OPERANDS]) {
  const operation *op = operation_find(name);
  encoded_instruction code = {.n = 1};
  bool is_constant = !r->b->too_large;
  for (int j = 0; j < op->arity; j++) {
    code.n = x[j].n > code.n ? x[j].n : code.n;
    code.varies |= (x[j].n > 1) << j;
    code.operands[j] = x[j].address;
    is_constant = is_constant && x[j].address < 0;
  }
  if (!is_constant) {
    return (range){builder_add(r->b, op, code), code.n};
  }
  instruction i = instruction_new(op, &code);
  for (int j = 0; j < MAX_OPERANDS; j++) {
    i.in[j] = constants_at(r, x[j < op->arity ? j : 0]);
  }
  i.out = arena_alloc(r->old.memory, (size_t)code.n, sizeof(double));
  i.run(&i, &simd_128);
  return (range){builder_add_constants(r->b, i.out, code.n), code.n};
}

#define APPLY(name, ...) apply_to(r, name, (const range[MAX_OPERANDS]){__VA_ARGS__})

static range gathered(const rewriting *r, const int *cells, int n) {
  return (range){builder_add_cells(r->b, cells, n), n};
}

static range or_number(const rewriting *r, range x, double otherwise) {
  return x.n > 0 ? x : number(r, otherwise);
}

static range negative(const rewriting *r, range x) {
  return APPLY("multiply", number(r, -1), x);
}

/* Combines two parts of forms, either of which may be absent. */
static range joined(const rewriting *r, const char *name, range a, range b) {
  return a.n == 0 ? b : b.n == 0 ? a : APPLY(name, a, b);
}

/* Forms. */

static bool is_known(form f) {
  return f.factor.n > 0 || f.exponent.n > 0;
}

static bool is_pure_exponential(form f) {
  return f.factor.n == 0 && f.exponent.n > 0;
}

static form exponential(range exponent) {
  return (form){.exponent = exponent};
}

/* Any value is its own factor. */
static form form_of(const rewriting *r, meaning m, bool may_be_doubtful) {
  if (is_known(m.own) && (may_be_doubtful || !(m.flags & IS_DOUBTFUL))) {
    return m.own;
  }
  return (form){.factor = is_number(r, m.value, 1) ? (range){0} : m.value};
}

static bool has_negative_constant(const rewriting *r, range x) {
  const double *values = constants_at(r, x);
  bool found = false;
  for (int at = 0; values != NULL && !found && at < x.n; at++) {
    found = values[at] < 0;
  }
  return found;
}

static bool is_never_negative(const rewriting *r, meaning m) {
  const range factor = form_of(r, m, false).factor;
  return factor.n == 0 || (factor.address < 0 && !has_negative_constant(r, factor));
}

/* The result is unknown unless the value has a complement of its own, or is an exponential. */
static form complement_of(const rewriting *r, meaning m) {
  if (is_known(m.complement) && !(m.flags & IS_NEGATION)) {
    return m.complement;
  }
  const form f = form_of(r, m, false);
  return (form){.factor = is_pure_exponential(f) ? APPLY("one_minus_exp", f.exponent) : (range){0}};
}

/* Reading the old operands. */

static meaning old_cells(const rewriting *r, int address, int n) {
  if (address < r->b->inputs) {
    return (meaning){.value = {address, n}};
  }
  const block *source = block_set_find(&r->old, address);
  meaning m = r->meanings[source - r->old.blocks];
  for (int part = 0; part < PARTS; part++) {
    range *x = part_of(&m, part);
    *x = x->n > 1 ? (range){cell_at(*x, address - source->start), n} : *x;
  }
  return m;
}

/* Where only some of the cells have forms, the others are their own factors. */
static meaning old_cell_list(const rewriting *r, const int *addresses, int first, int n) {
  bool has_any[PARTS] = {false}, have_complements = true, have_odds = true, has_own = false;
  meaning all = {.flags = IS_DENSITY | IS_LOG_DENSITY | IS_NEGATION};
  for (int at = 0; at < n; at++) {
    meaning m = old_cells(r, addresses != NULL ? addresses[at] : first + at, 1);
    has_own = has_own || is_known(m.own);
    m.own = form_of(r, m, true);
    for (int part = 0; part < PARTS; part++) {
      has_any[part] = has_any[part] || part_of(&m, part)->n > 0;
    }
    have_complements = have_complements && is_known(m.complement);
    have_odds = have_odds && m.log_odds.n > 0;
    all.flags = (all.flags & m.flags) | ((all.flags | m.flags) & (IS_LOG | IS_DOUBTFUL));
  }
  const bool is_wanted[PARTS] = {true,     has_own, has_own, have_complements, have_complements,
                                 have_odds};
  int *cells = arena_alloc(r->old.memory, (size_t)n, sizeof(int));
  for (int part = 0; part < PARTS; part++) {
    if (has_any[part] && is_wanted[part]) {
      /* The factors are the odd parts. */
      const range neutral = number(r, part % 2);
      for (int at = 0; at < n; at++) {
        meaning m = old_cells(r, addresses != NULL ? addresses[at] : first + at, 1);
        m.own = form_of(r, m, true);
        cells[at] = part_of(&m, part)->n > 0 ? part_of(&m, part)->address : neutral.address;
      }
      *part_of(&all, part) = gathered(r, cells, n);
    }
  }
  return all;
}

static meaning old_operand(const rewriting *r, int address, int n) {
  const block *source = address >= r->b->inputs ? block_set_find(&r->old, address) : NULL;
  const bool is_one_block = source == NULL || address + n <= source->start + source->length;
  return is_one_block ? old_cells(r, address, n) : old_cell_list(r, NULL, address, n);
}

/* Rules. Each gets the meanings `x` of the operands, and fills in `y`, which has its value. */

typedef void rule(rewriting *r, const meaning *x, meaning *y);

static void replace_value(rewriting *r, meaning *y, range value) {
  y->value = value;
  r->has_changed = true;
}

static void exp_rule(rewriting *r, const meaning *x, meaning *y) {
  (void)r;
  y->own = exponential(x[0].value);
  y->flags = x[0].flags & IS_LOG_DENSITY ? IS_DENSITY : 0;
}

static void normal_cdf_rule(rewriting *r, const meaning *x, meaning *y) {
  y->own = exponential(APPLY("log_normal_cdf", x[0].value));
  y->complement = exponential(APPLY("log_normal_cdf", negative(r, x[0].value)));
  y->flags = IS_DENSITY;
}

static void product_of(rewriting *r, const meaning *x, meaning *y, bool divides) {
  const bool is_plain = !is_known(x[0].own) && !is_known(x[1].own);
  if (is_plain) {
    return;
  }
  /* A doubtful form is safe beside a partner that cannot cancel its sign. */
  const bool keeps[2] = {is_never_negative(r, x[1]), is_never_negative(r, x[0])};
  const form a = form_of(r, x[0], keeps[0]);
  form b = form_of(r, x[1], keeps[1]);
  y->own.factor = divides && b.factor.n > 0 ? APPLY("divide", or_number(r, a.factor, 1), b.factor)
                                            : joined(r, "multiply", a.factor, b.factor);
  b.exponent = divides && b.exponent.n > 0 ? negative(r, b.exponent) : b.exponent;
  y->own.exponent = joined(r, "add", a.exponent, b.exponent);
  for (int j = 0; j < 2; j++) {
    y->flags |= x[j].flags & (IS_DENSITY | (keeps[j] ? IS_DOUBTFUL : 0));
  }
}

static void multiply_rule(rewriting *r, const meaning *x, meaning *y) {
  product_of(r, x, y, false);
  if (is_number(r, x[0].value, -1)) {
    y->complement = complement_of(r, x[1]);
    y->flags |= IS_NEGATION;
  }
}

static void square_rule(rewriting *r, const meaning *x, meaning *y) {
  product_of(r, (const meaning[]){x[0], x[0]}, y, false);
}

/* The logistic function is 1 or exp(x), over their sum. Its complement is the other over that. */
static void divide_rule(rewriting *r, const meaning *x, meaning *y) {
  product_of(r, x, y, true);
  const range odds = x[1].log_odds;
  const form top = form_of(r, x[0], false);
  if (odds.n == 0) {
    return;
  }
  const range log_share = negative(r, x[1].own.exponent);
  const bool is_negated = is_number(r, top.factor, -1);
  const bool is_one = top.exponent.n == 0,
             is_odds = top.exponent.address == odds.address && top.exponent.n == odds.n;
  if ((top.factor.n == 0 || is_negated) && (is_one || is_odds)) {
    y->complement = exponential(is_one ? APPLY("add", odds, log_share) : log_share);
    y->flags |= is_negated ? IS_NEGATION : 0;
  }
}

static void raise_form(rewriting *r, meaning base, range power, meaning *y) {
  const form f = form_of(r, base, false);
  if (f.exponent.n > 0) {
    y->own = (form){f.factor.n > 0 ? APPLY("power", f.factor, power) : f.factor,
                    APPLY("times_log", power, f.exponent)};
    y->flags = base.flags & IS_DENSITY;
  }
}

static void power_rule(rewriting *r, const meaning *x, meaning *y) {
  raise_form(r, x[0], x[1].value, y);
}

static void sqrt_rule(rewriting *r, const meaning *x, meaning *y) {
  raise_form(r, x[0], number(r, 0.5), y);
}

/* A sum has a form if both terms can underflow, or if one is a density. A mixture of densities is
 * taken not to be negative, so its form serves in further sums and in a long product. */
static void weighted_sum(rewriting *r, meaning a, meaning b, bool subtracts, meaning *y) {
  const form first = form_of(r, a, !subtracts && a.flags & IS_DENSITY),
             second = form_of(r, b, !subtracts && b.flags & IS_DENSITY);
  const int exponents = (first.exponent.n > 0) + (second.exponent.n > 0);
  const bool has_density = (a.flags | b.flags) & IS_DENSITY;
  if (exponents < (has_density ? 1 : 2)) {
    return;
  }
  const range weights[2] = {or_number(r, first.factor, 1), or_number(r, second.factor, 1)};
  y->own = exponential(APPLY("log_weighted_sum", weights[0], or_number(r, first.exponent, 0),
                             subtracts ? negative(r, weights[1]) : weights[1],
                             or_number(r, second.exponent, 0)));
  const bool is_difference =
      subtracts || has_negative_constant(r, weights[0]) || has_negative_constant(r, weights[1]);
  const bool is_sure = !subtracts && is_never_negative(r, a) && is_never_negative(r, b);
  y->flags = (has_density && !is_difference ? IS_DENSITY : 0) | (is_sure ? 0 : IS_DOUBTFUL);
}

static void one_plus(rewriting *r, meaning x, meaning *y) {
  const form f = form_of(r, x, false);
  if (x.flags & IS_NEGATION) {
    y->own = x.complement;
  } else if (is_pure_exponential(f)) {
    y->own = exponential(APPLY("log1p_exp", f.exponent));
    y->log_odds = f.exponent;
  }
}

static void add_rule(rewriting *r, const meaning *x, meaning *y) {
  if (is_number(r, x[0].value, 1) || is_number(r, x[1].value, 1)) {
    one_plus(r, x[is_number(r, x[0].value, 1) ? 1 : 0], y);
  } else {
    weighted_sum(r, x[0], x[1], false, y);
  }
}

static void subtract_rule(rewriting *r, const meaning *x, meaning *y) {
  if (!is_number(r, x[0].value, 1)) {
    weighted_sum(r, x[0], x[1], true, y);
  } else if (is_known(x[1].own)) {
    y->own = complement_of(r, x[1]);
    y->complement = form_of(r, x[1], false);
    y->flags = x[1].flags & IS_DENSITY;
  }
}

static form selected(const rewriting *r, range test, form yes, form no) {
  form f = {0};
  if (yes.factor.n > 0 || no.factor.n > 0) {
    f.factor = APPLY("select", test, or_number(r, yes.factor, 1), or_number(r, no.factor, 1));
  }
  if (yes.exponent.n > 0 || no.exponent.n > 0) {
    f.exponent = APPLY("select", test, or_number(r, yes.exponent, 0), or_number(r, no.exponent, 0));
  }
  return f;
}

static void select_rule(rewriting *r, const meaning *x, meaning *y) {
  if (is_known(x[1].own) || is_known(x[2].own)) {
    y->own = selected(r, x[0].value, form_of(r, x[1], true), form_of(r, x[2], true));
  }
  const form yes = complement_of(r, x[1]), no = complement_of(r, x[2]);
  if (is_known(yes) && is_known(no)) {
    y->complement = selected(r, x[0].value, yes, no);
  }
  y->flags = (x[1].flags | x[2].flags) & ~IS_NEGATION;
}

static void take_log(rewriting *r, form f, meaning *y) {
  y->flags = is_pure_exponential(f) ? 0 : IS_LOG;
  if (is_known(f)) {
    replace_value(r, y,
                  joined(r, "add", f.factor.n > 0 ? APPLY("log", f.factor) : f.factor, f.exponent));
  }
}

static void log_rule(rewriting *r, const meaning *x, meaning *y) {
  take_log(r, x[0].own, y);
}

static void log1p_rule(rewriting *r, const meaning *x, meaning *y) {
  meaning sum = {0};
  one_plus(r, x[0], &sum);
  take_log(r, sum.own, y);
}

/* R's dgamma() is inexact or infinite where its variable underflows, but its quick formula holds.
 */
static void dgamma_rule(rewriting *r, const meaning *x, meaning *y) {
  if (is_pure_exponential(x[0].own)) {
    replace_value(r, y, APPLY("select", APPLY("is_finite", x[3].value), x[3].value, y->value));
  }
}

static const struct {
  const char *name;
  rule *apply;
} rules[] = {{"exp", exp_rule},           {"normal_cdf", normal_cdf_rule},
             {"multiply", multiply_rule}, {"square", square_rule},
             {"divide", divide_rule},     {"power", power_rule},
             {"sqrt", sqrt_rule},         {"add", add_rule},
             {"subtract", subtract_rule}, {"select", select_rule},
             {"log", log_rule},           {"log1p", log1p_rule},
             {"dgamma", dgamma_rule}};

static bool has_name(const operation *op, const char *name) {
  return op->name[0] == name[0] && strcmp(op->name, name) == 0;
}

static range widened(const rewriting *r, range x, int n) {
  if (x.n == n) {
    return x;
  }
  int *cells = arena_alloc(r->old.memory, (size_t)n, sizeof(int));
  for (int at = 0; at < n; at++) {
    cells[at] = x.address;
  }
  return gathered(r, cells, n);
}

static range reduced(const rewriting *r, const char *name, range x, int n) {
  const encoded_instruction code = {.n = n, .operands = {widened(r, x, n).address}};
  return (range){builder_add(r->b, operation_find(name), code), 1};
}

static void long_product(const rewriting *r, meaning x, meaning *y) {
  const form f = form_of(r, x, x.flags & IS_DENSITY);
  if (f.exponent.n > 0) {
    y->own = (form){f.factor.n > 0 ? reduced(r, "product", f.factor, x.value.n) : f.factor,
                    reduced(r, "sum", f.exponent, x.value.n)};
    y->flags = x.flags & (IS_DENSITY | IS_DOUBTFUL);
  }
}

/* Zero times a logarithm. */

static const operation *old_operation(const rewriting *r, const block *own) {
  return r->b->operations[((const encoded_instruction *)own->data)->operation];
}

static bool is_distribution(const operation *op) {
  const operation *known = distribution_operations;
  while (known->name != NULL && known != op) {
    known++;
  }
  return known == op;
}

/* Returns whether an old operand looks like counts: data with a zero, a variable, or a difference
 * of those such as 1 - z. A total is left alone, so that the moves for integers can split it. */
static bool may_be_zero_count(const rewriting *r, int address, int n) {
  const int inputs = r->b->inputs;
  if (address >= inputs) {
    const block *source = block_set_find(&r->old, address);
    const int *operands = ((const encoded_instruction *)source->data)->operands;
    return has_name(old_operation(r, source), "subtract") && operands[0] < inputs &&
           operands[1] < inputs;
  }
  const double *values = constants_at(r, (range){address, n});
  bool found = values == NULL;
  for (int at = 0; at < n && !found; at++) {
    found = values[at] == 0;
  }
  return found;
}

/* Marks the sums and products that make up the quick formula of a density. Where those give NaN,
 * the density's careful function takes over. */
static bool *mark_quick_formulas(const rewriting *r) {
  bool *is_quick = arena_alloc(r->old.memory, (size_t)r->old.n, sizeof(bool));
  for (int i = r->old.n - 1; i >= 0; i--) {
    const encoded_instruction *code = r->old.blocks[i].data;
    const operation *op = old_operation(r, r->old.blocks + i);
    const bool is_sum = is_quick[i] && (has_name(op, "add") || has_name(op, "subtract"));
    if (r->old.blocks[i].new_start >= 0 && (is_sum || is_distribution(op))) {
      for (int j = is_sum ? 0 : op->arity - 1; j < op->arity; j++) {
        if (code->operands[j] >= r->b->inputs) {
          is_quick[block_set_find(&r->old, code->operands[j]) - r->old.blocks] = true;
        }
      }
    }
  }
  return is_quick;
}

static void weigh_logs(rewriting *r, const encoded_instruction *code, const meaning *x,
                       meaning *y) {
  const int j = x[1].flags & IS_LOG ? 0 : 1;
  if (x[1 - j].flags & IS_LOG && may_be_zero_count(r, code->operands[j], x[j].value.n)) {
    const range terms = APPLY("times_log", x[j].value, x[1 - j].value);
    replace_value(r, y, terms.n == y->value.n ? terms : reduced(r, "sum", terms, terms.n));
  }
}

/* The pass. */

static meaning rewrite(rewriting *r, const block *own, bool is_quick) {
  const encoded_instruction *old = own->data;
  const operation *op = old_operation(r, own);
  if (op->layout == GATHER) {
    return old_cell_list(r, builder_addresses(r->b, old), 0, old->n);
  }
  encoded_instruction code = *old;
  double lengths[MAX_OPERANDS];
  operation_lengths(op, old, lengths);
  meaning x[MAX_OPERANDS] = {0};
  for (int j = 0; j < op->arity; j++) {
    x[j] = old_operand(r, old->operands[j], (int)lengths[j]);
    code.operands[j] = x[j].value.address;
  }
  meaning y = {.value = {builder_add(r->b, op, code), own->length}};
  /* What is rounded or tested for equality must have R's last bit. */
  if (own->exactness >= EXACT_FORMS) {
    return y;
  }
  for (size_t k = 0; k < sizeof rules / sizeof rules[0]; k++) {
    if (has_name(op, rules[k].name)) {
      rules[k].apply(r, x, &y);
    }
  }
  if (has_name(op, "product")) {
    long_product(r, x[0], &y);
  } else if (!is_quick && (has_name(op, "multiply") || has_name(op, "sum_products"))) {
    weigh_logs(r, old, x, &y);
  }
  y.flags |= is_distribution(op) ? IS_LOG_DENSITY : 0;
  y.value = widened(r, y.value, own->length);
  return y;
}

bool builder_stabilise(builder *b) {
  rewriting r = {.b = b, .old = builder_start_again(b)};
  r.meanings = arena_alloc(r.old.memory, (size_t)r.old.n, sizeof(meaning));
  const bool *is_quick = mark_quick_formulas(&r);
  for (int i = 0; i < r.old.n && !b->too_large; i++) {
    if (r.old.blocks[i].new_start >= 0) {
      r.meanings[i] = rewrite(&r, r.old.blocks + i, is_quick[i]);
    }
  }
  return r.has_changed && !b->too_large;
}
