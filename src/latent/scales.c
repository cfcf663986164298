#include "latent/scales.h"

#include <stdint.h>

/* A variable's *partners* are those on the other side of the products that it is in. A scale has at
 * least this many times as many as most of its partners have. */
static const double partner_ratio = 1.5;

/* A set with more members only says MANY. A covariance of five effects has 15 variables. */
enum { SET_SIZE = 32, MANY = SET_SIZE + 1 };

/* Few models have more kinds of effect. */
enum { MOST_PEER_RUNS = 20 };

/* A regularised horseshoe has the most products for each partner of a local scale. */
enum { LOCAL_PRODUCTS = 3 };

/* A row of a covariance of effects has fewer terms. */
enum { LONG_SUM = 13 };

/* The bits of a mask. */
enum { MOST_CANDIDATES = 64 };

typedef struct {
  int n;
  int *members;
  int products;    /* in a set of partners: those that its variable is in */
  uint64_t blocks; /* of its members. In a set of partners, only those of sides that are MANY */
} variable_set;

static uint64_t block_bit(const scale_question *q, int variable) {
  return UINT64_C(1) << q->block[variable] % MOST_CANDIDATES;
}

static void add_member(variable_set *set, int variable) {
  for (int k = 0; k < set->n && set->n != MANY; k++) {
    if (set->members[k] == variable) {
      return;
    }
  }
  if (set->n < SET_SIZE) {
    set->members[set->n] = variable;
  }
  set->n += set->n < MANY;
}

static void add_members(variable_set *set, variable_set others, int except) {
  set->n = others.n == MANY ? MANY : set->n;
  for (int k = 0; k < others.n && set->n != MANY; k++) {
    if (others.members[k] != except) {
      add_member(set, others.members[k]);
    }
  }
}

/* Returns the variables that a node depends on. It shares an operand's set if that has them all. */
static variable_set variables_of(const graph *g, const node *own, const variable_set *sets,
                                 int_list *spare) {
  int members[SET_SIZE];
  variable_set all = {.n = own->kind == INPUT_NODE, .members = members}, largest = {0};
  members[0] = own->first;
  for (int k = 0; k < own->count; k++) {
    const variable_set set = sets[graph_operands(g, own)[k].node];
    largest = set.n > largest.n ? set : largest;
  }
  if (largest.n == MANY) {
    return largest;
  }
  for (; all.n < largest.n; all.n++) {
    members[all.n] = largest.members[all.n];
  }
  for (int k = 0; k < own->count; k++) {
    const variable_set set = sets[graph_operands(g, own)[k].node];
    if (set.members != largest.members) {
      add_members(&all, set, -1);
    }
  }
  if (all.n == largest.n || all.n == MANY) {
    return (variable_set){.n = all.n, .members = largest.members};
  }
  if (spare->at == NULL || spare->capacity - spare->n < all.n) {
    spare->capacity = 256 * SET_SIZE;
    spare->at = arena_alloc(g->memory, (size_t)spare->capacity, sizeof(int));
    spare->n = 0;
  }
  all.members = memcpy(spare->at + spare->n, members, (size_t)all.n * sizeof(int));
  spare->n += all.n;
  return all;
}

/* A variable that multiplies a long sum of its own block is in a quadratic form, and no scale. */
static bool is_quadratic_form(const scale_question *q, variable_set a, variable_set b) {
  int pairs = 0;
  for (int k = 0; k < a.n && a.n != MANY; k++) {
    for (int j = 0; j < b.n && b.n != MANY; j++) {
      pairs += q->block[a.members[k]] > 0 && q->block[a.members[k]] == q->block[b.members[j]];
    }
  }
  return pairs >= LONG_SUM;
}

static void pair_off(variable_set *partners, variable_set own, variable_set others) {
  for (int k = 0; k < own.n && own.n != MANY; k++) {
    add_members(&partners[own.members[k]], others, own.members[k]);
    partners[own.members[k]].products++;
    partners[own.members[k]].blocks |= others.n == MANY ? others.blocks : 0;
  }
}

static variable_set *find_partners(const graph *g, const int *uses, const scale_question *q) {
  const int n = q->n;
  variable_set *sets = arena_alloc(g->memory, (size_t)g->nodes.n, sizeof(variable_set));
  variable_set *partners = arena_alloc(g->memory, (size_t)n, sizeof(variable_set));
  int *room = arena_alloc(g->memory, (size_t)n, SET_SIZE * sizeof(int));
  for (int v = 0; v < n; v++) {
    partners[v].members = room + (size_t)v * SET_SIZE;
  }
  int_list spare = {0};
  for (int at = ONE + 1; at < g->nodes.n; at++) {
    const node *own = &g->nodes.at[at];
    if (uses[at] == 0) {
      continue;
    }
    sets[at] = variables_of(g, own, sets, &spare);
    sets[at].blocks = own->kind == INPUT_NODE ? block_bit(q, own->first) : 0;
    for (int k = 0; k < own->count; k++) {
      sets[at].blocks |= sets[graph_operands(g, own)[k].node].blocks;
    }
    const multiple *x = own->kind == PRODUCT_NODE ? graph_operands(g, own) : NULL;
    if (x != NULL && x[0].node != x[1].node &&
        !is_quadratic_form(q, sets[x[0].node], sets[x[1].node])) {
      pair_off(partners, sets[x[0].node], sets[x[1].node]);
      pair_off(partners, sets[x[1].node], sets[x[0].node]);
    }
  }
  return partners;
}

static bool outnumbers_partners(const variable_set *partners, const bool *is_effect, int v) {
  const variable_set own = partners[v];
  int outnumbered = 0;
  for (int k = 0; k < own.n && own.n != MANY; k++) {
    const int partner = own.members[k];
    outnumbered += is_effect[partner] || own.n >= partner_ratio * partners[partner].n;
  }
  return own.n == MANY || (own.n > 1 && 2 * outnumbered > own.n);
}

/* Too many candidates include effects that multiply other effects, such as the discriminations of
 * test items. Those come as *peers*: a block, or else variables that are used equally often. This
 * marks the longest run of peers as effects, and returns false if there is no need. */
static bool mark_effects(const scale_question *q, const int *uses, const int *is_scale,
                         bool *is_effect) {
  int total = 0, longest = 0, longest_end = 0;
  for (int v = 0, run = 0, previous = -1; v < q->n; v++) {
    if (is_scale[v] && !q->is_bound[v]) {
      const int kind = q->block[v] > 0 ? q->block[v] : uses[v];
      run = kind == previous ? run + 1 : 1;
      previous = kind;
      total++;
      longest_end = run >= longest ? v : longest_end;
      longest = run >= longest ? run : longest;
    }
  }
  for (int v = longest_end; total > q->most && longest > 0; v--) {
    if (is_scale[v] && !q->is_bound[v]) {
      is_effect[v] = true;
      longest--;
    }
  }
  return total > q->most;
}

/* Returns false if the candidates do not come down to a few. */
static bool find_candidates(const graph *g, const int *uses, const scale_question *q,
                            const variable_set *partners, int *is_scale) {
  bool *is_effect = arena_alloc(g->memory, (size_t)q->n, sizeof(bool));
  for (int round = 0; round < MOST_PEER_RUNS; round++) {
    for (int v = 0; v < q->n; v++) {
      is_scale[v] = !is_effect[v] && graph_degree(g, ONE + 1 + v) != WEIGHT &&
                    outnumbers_partners(partners, is_effect, v);
    }
    /* The inputs are the first nodes after ONE. */
    if (!mark_effects(q, uses + ONE + 1, is_scale, is_effect)) {
      return true;
    }
  }
  return false;
}

/* Returns whether each variable is positive, or is the log of a factor. */
static const bool *find_positive(const graph *g, const int *uses, const scale_question *q) {
  bool *is_logged = arena_alloc(g->memory, (size_t)g->nodes.n, sizeof(bool));
  for (int at = g->nodes.n - 1; at > ONE; at--) {
    const node *own = &g->nodes.at[at];
    const bool passes =
        uses[at] > 0 && (own->function == g->exp || (is_logged[at] && own->kind != FUNCTION_NODE));
    for (int k = 0; passes && k < own->count; k++) {
      is_logged[graph_operands(g, own)[k].node] = true;
    }
  }
  bool *is_positive = is_logged + ONE + 1;
  for (int v = 0; v < q->n; v++) {
    is_positive[v] = is_positive[v] || q->may_be_local[v] == 2;
  }
  return is_positive;
}

/* A local scale multiplies a latent variable that could not be one itself. It is in that variable's
 * prior, and so in few products for each partner. The spread of many observations is not local. */
static bool is_local_scale(variable_set partners, const bool *is_positive, const int *is_scale) {
  bool found = partners.n == MANY;
  for (int k = 0; k < partners.n && !found; k++) {
    found = !is_positive[partners.members[k]] && !is_scale[partners.members[k]];
  }
  return found && (partners.n == MANY || partners.products <= LOCAL_PRODUCTS * partners.n);
}

/* Gives each candidate a bit. Those that a constraint ties share one, as do the local ones of a
 * block. Returns the bits of those that multiply others, or 0 if there are too many. */
static uint64_t assign_bits(const graph *g, const int *uses, const scale_question *q,
                            const variable_set *partners, const int *is_scale, uint64_t *bits) {
  const bool *is_positive = find_positive(g, uses, q);
  uint64_t useful = 0, local_bit = 0;
  for (int v = 0, count = 1, local_block = -1; v < q->n; v++) {
    /* The test of blocks finds a quadratic form whose sum is too long to count. */
    const bool is_local = q->may_be_local[v] > 0 && !is_scale[v] && is_positive[v] &&
                          (partners[v].blocks & block_bit(q, v)) == 0 &&
                          is_local_scale(partners[v], is_positive, is_scale);
    if (q->is_bound[v]) {
      bits[v] = 1;
    } else if (is_local && q->block[v] == local_block) {
      bits[v] = local_bit;
    } else if (is_local || is_scale[v]) {
      if (count == MOST_CANDIDATES) {
        return 0;
      }
      bits[v] = UINT64_C(1) << count++;
      local_bit = is_local ? bits[v] : local_bit;
      local_block = is_local ? q->block[v] : local_block;
    }
    useful |= is_scale[v] || is_local ? bits[v] : 0;
  }
  return useful;
}

typedef struct {
  node_degree degree;
  uint64_t scales; /* those of a weight, or those that have been mixed into a curved node */
} dependence;

/* The guide follows a scale through sums and products, and into the argument of a function of a
 * linear predictor. Returns the scales that go further, such as a negative binomial's size. */
static uint64_t find_tangled(const graph *g, const int *uses, const uint64_t *bits,
                             dependence *of) {
  uint64_t tangled = 0;
  for (int at = ONE + 1; at < g->nodes.n; at++) {
    const node *own = &g->nodes.at[at];
    dependence found = {WEIGHT, 0};
    if (own->kind == INPUT_NODE) {
      found = (dependence){bits[own->first] != 0 ? WEIGHT : own->degree, bits[own->first]};
    }
    int latent = 0;
    for (int k = 0; uses[at] > 0 && k < own->count; k++) {
      const dependence operand = of[graph_operands(g, own)[k].node];
      latent += operand.degree != WEIGHT;
      found.degree = operand.degree > found.degree ? operand.degree : found.degree;
      found.scales |= operand.scales;
    }
    const bool is_function = own->kind == FUNCTION_NODE && latent > 0;
    tangled |= is_function ? found.scales : 0;
    found.degree = is_function || (own->kind == PRODUCT_NODE && latent > 1) ? CURVED : found.degree;
    found.scales = found.degree == LINEAR ? 0 : found.scales;
    of[at] = found;
  }
  return tangled;
}

bool find_scales(const graph *g, int output, const scale_question *q, int *is_scale) {
  const int *uses = graph_count_uses(g, output);
  const variable_set *partners = find_partners(g, uses, q);
  if (!find_candidates(g, uses, q, partners, is_scale)) {
    return false;
  }
  uint64_t *bits = arena_alloc(g->memory, (size_t)q->n, sizeof(uint64_t));
  uint64_t useful = assign_bits(g, uses, q, partners, is_scale, bits);
  dependence *of = arena_alloc(g->memory, (size_t)g->nodes.n, sizeof(dependence));
  for (bool has_changed = useful != 0; has_changed;) {
    const uint64_t tangled = find_tangled(g, uses, bits, of);
    useful &= ~tangled;
    has_changed = false;
    for (int v = 0; v < q->n; v++) {
      const bool goes = (bits[v] & tangled) != 0 && !q->is_bound[v];
      has_changed = has_changed || goes;
      bits[v] = goes ? 0 : bits[v];
    }
  }
  for (int v = 0; v < q->n; v++) {
    is_scale[v] = bits[v] != 0;
  }
  return useful != 0;
}
