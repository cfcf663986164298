#include "discrete/local.h"

/* The work of a black box, which is about that of calling a short R function; and the numbers that
 * a vector instruction handles in the time of one instruction on a single number. */
static const double opaque_work = 1000, vector_speed = 8;

local_terms *local_new(const spec *s, const model *m) {
  arena *memory = spec_arena(s);
  integer_list *integers = arena_alloc(memory, 1, sizeof(integer_list));
  *integers = integer_list_new(memory, m);
  if (integers->n == 0 || m->bounds->morph != NULL) {
    spec_refuse("integers");
  }
  term_sum *sum = spec_flag(s, "is_opaque") ? NULL : term_sum_new(memory, m, integers);
  local_terms *l = arena_alloc(memory, 1, sizeof(local_terms));
  *l = (local_terms){.memory = memory,
                     .model = m,
                     .integers = integers,
                     .sum = sum != NULL ? sum : term_sum_opaque(memory, integers->n),
                     .is_opaque = sum == NULL};
  const size_t n = (size_t)l->sum->terms.n;
  l->values = arena_alloc(memory, n, sizeof(double));
  l->tried = arena_alloc(memory, n, sizeof(double));
  l->touched.at = arena_alloc(memory, n, sizeof(int));
  l->is_touched = arena_alloc(memory, n, sizeof(bool));
  l->recipes = arena_alloc(memory, n, sizeof(term_recipe));
  if (l->is_opaque) {
    l->recipes[0].work = opaque_work;
  } else {
    l->copy = copies_new(sum, 1, m->ops);
    l->point = l->copy.cells;
    l->instruction_of = arena_alloc(memory, (size_t)sum->listing.cells.n, sizeof(int));
  }
  return l;
}

/* One element of a matrix product, whose first factors are `m` apart. Behind a zero of a design
 * matrix, the other factor may be left from any earlier trial. */
static bool product_element(const instruction *i, const simd *ops) {
  (void)ops;
  double total = 0;
  for (size_t r = 0; r < (size_t)i->k; r++) {
    const double a = i->in[0][r * (size_t)i->m], b = i->in[1][r];
    total += a != 0 && b != 0 ? a * b : 0;
  }
  *i->out = total;
  return false;
}

static bool computes_one_cell(const entry *e) {
  const operation_layout layout = e->op->layout;
  return layout == ELEMENTWISE || layout == GATHER || layout == LOOKUP || layout == PRODUCT;
}

static instruction instruction_for(const local_terms *l, const entry *e, int at) {
  encoded_instruction code = e->code;
  if (e->op->layout == PRODUCT) {
    const product_row row = entry_product_row(e, at);
    return (instruction){.run = product_element,
                         .out = l->point + e->out + at,
                         .in = {l->point + row.left, l->point + row.right},
                         .m = row.stride,
                         .k = code.k};
  }
  code.n = computes_one_cell(e) ? 1 : code.n;
  instruction i = instruction_new(e->op, &code);
  i.out = l->point + e->out + at;
  for (int j = 0; j < MAX_OPERANDS; j++) {
    const bool reads_one = e->op->layout == ELEMENTWISE || (e->op->layout == LOOKUP && j == 1);
    i.in[j] = l->point + (j >= e->op->arity ? 0
                          : reads_one       ? entry_operand(e, j, at)
                                            : code.operands[j]);
  }
  if (e->solver != NULL) {
    i.solver = e->solver;
  } else if (e->addresses != NULL) {
    i.addresses = e->addresses + at;
  }
  return i;
}

void local_prepare_term(local_terms *l, int term) {
  if (l->recipes[term].work > 0) {
    return;
  }
  listing *list = &l->sum->listing;
  const int_list cone = listing_cone(list, l->sum->terms.at[term].cell);
  term_recipe recipe = {.first = l->order.n, .work = 1};
  for (int k = 0; k < cone.n; k++) {
    if (list->cells.at[cone.at[k]].entry == NO_ENTRY) {
      continue;
    }
    const entry *e = list->entries.at + list->cells.at[cone.at[k]].entry;
    const int cell = computes_one_cell(e) ? cone.at[k] : e->out;
    if (l->instruction_of[cell] == 0) {
      LIST_ADD(l->memory, l->instructions, instruction_for(l, e, cell - e->out));
      l->instruction_of[cell] = l->instructions.n;
    }
    const int place = l->instruction_of[cell] - 1;
    if (l->order.n == recipe.first || l->order.at[l->order.n - 1] != place) {
      LIST_ADD(l->memory, l->order, place);
      const int length = e->op->layout == PRODUCT ? e->code.k
                         : computes_one_cell(e)   ? 0
                                                  : entry_operand_length(e, 0);
      recipe.work += 1 + length / vector_speed;
    }
  }
  recipe.last = l->order.n;
  l->recipes[term] = recipe;
}

void local_prepare(local_terms *l, const int *integers, int n) {
  local_find_terms(l, integers, n);
  for (int k = 0; k < l->touched.n; k++) {
    local_prepare_term(l, l->touched.at[k]);
  }
}

void local_load(local_terms *l, double *point, double log_density) {
  if (l->is_opaque) {
    l->point = point;
    l->values[0] = log_density;
    return;
  }
  l->evaluations++;
  memcpy(l->point, point, (size_t)l->model->size * sizeof(double));
  copies_run(&l->copy, 0, ON_ANY);
  for (int t = 0; t < l->sum->terms.n; t++) {
    l->values[t] = term_value(&l->copy, 0, l->sum->terms.at + t);
  }
}

static inline void run_part(const local_terms *l, int from, int to) {
  for (int k = from; k < to; k++) {
    const instruction *i = l->instructions.at + l->order.at[k];
    i->run(i, l->model->ops);
  }
}

double local_term(local_terms *l, int term) {
  if (l->is_opaque) {
    l->evaluations++;
    return target_evaluate(&l->model->target, l->point);
  }
  run_part(l, l->recipes[term].first, l->recipes[term].last);
  return term_value(&l->copy, 0, l->sum->terms.at + term);
}

double local_shifted_term(local_terms *l, int term, int cell, double shift) {
  const term_recipe recipe = l->recipes[term];
  int later = recipe.first;
  while (later < recipe.last && l->instructions.at[l->order.at[later]].out <= l->point + cell) {
    later++;
  }
  run_part(l, recipe.first, later);
  const double unshifted = l->point[cell];
  l->point[cell] += shift;
  run_part(l, later, recipe.last);
  const double value = term_value(&l->copy, 0, l->sum->terms.at + term);
  l->point[cell] = unshifted;
  return value;
}

static void take_steps(const local_terms *l, const integer_change *change, double sign) {
  for (int k = 0; k < change->n; k++) {
    *local_integer(l, change->integers[k]) += sign * change->steps[k];
  }
}

double local_find_terms(local_terms *l, const int *integers, int n) {
  double work = 0;
  l->touched.n = 0;
  for (int k = 0; k < n; k++) {
    FOR_EACH_IN(term, l->sum->holders, integers[k]) {
      if (!l->is_touched[*term]) {
        l->is_touched[*term] = true;
        l->touched.at[l->touched.n++] = *term;
        work += l->recipes[*term].work;
      }
    }
  }
  for (int k = 0; k < l->touched.n; k++) {
    l->is_touched[l->touched.at[k]] = false;
  }
  return work;
}

double local_weigh(local_terms *l, const integer_change *change) {
  l->work += local_find_terms(l, change->integers, change->n);
  for (int k = 0; k < change->n; k++) {
    const int i = change->integers[k];
    if (!local_allows(l, i, *local_integer(l, i) + change->steps[k])) {
      return -INFINITY;
    }
  }
  take_steps(l, change, 1);
  double log_ratio = 0;
  for (int k = 0; k < l->touched.n && log_ratio > -INFINITY; k++) {
    const int term = l->touched.at[k];
    l->tried[term] = local_term(l, term);
    log_ratio += l->tried[term] - l->values[term];
  }
  take_steps(l, change, -1);
  return isnan(log_ratio) ? -INFINITY : log_ratio;
}

void local_keep(local_terms *l, const integer_change *change) {
  take_steps(l, change, 1);
  for (int k = 0; k < l->touched.n; k++) {
    l->values[l->touched.at[k]] = l->tried[l->touched.at[k]];
  }
}
