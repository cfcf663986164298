#include "discrete/junction.h"

#include "numerics/minimum_degree.h"

enum { NONE = -1 };

/* Logs over some of the block's nodes, of which the first changes fastest. Nodes are numbered in
 * the order in which they are summed out. */
typedef struct {
  int_list scope;
  int size;
  double *logs;
} table;

/* A table that is added to a clique: that of a term, or the message of an earlier clique. */
typedef struct {
  table own;
  int term, sender;
  int *places; /* for each entry of the clique, the one of this table that goes with it */
} factor;

typedef struct {
  int integer, width;
  double first, present; /* the first value of its window, and its own */
  LIST(factor) factors;
  table clique;
  double
      *message; /* the clique summed over this node; or else the probabilities of those entries */
} node;

struct junction {
  local_terms *local;
  int n;
  node *nodes;
  int_list terms;
  double work;
  bool is_final;
};

/* Puts a node into a sorted scope, and returns the factor by which that makes its table larger. */
static int widen(const junction *j, int_list *scope, int added) {
  int at = 0;
  while (at < scope->n && scope->at[at] < added) {
    at++;
  }
  if (at < scope->n && scope->at[at] == added) {
    return 1;
  }
  LIST_ADD(j->local->memory, *scope, added);
  memmove(scope->at + at + 1, scope->at + at, (size_t)(scope->n - 1 - at) * sizeof(int));
  scope->at[at] = added;
  return j->nodes[added].width;
}

/* Lists the block's terms, and counts the work of their tables. `numbers` has one more than each
 * member's node. */
static void find_terms(junction *j, const int *members, int n, const int *numbers) {
  local_terms *l = j->local;
  local_prepare(l, members, n);
  for (int k = 0; k < l->touched.n; k++) {
    const int term = l->touched.at[k];
    LIST_ADD(l->memory, j->terms, term);
    double size = 1;
    FOR_EACH_IN(member, l->sum->members, term) {
      size *= numbers[*member] > 0 ? j->nodes[numbers[*member] - 1].width : 1;
    }
    j->work += size * l->recipes[term].work;
  }
}

/* Adds the nodes of a term to an empty scope, and returns the size of its table. */
static int find_scope(const junction *j, const int *numbers, int term, int_list *scope) {
  int size = 1;
  FOR_EACH_IN(member, j->local->sum->members, term) {
    size *= numbers[*member] > 0 ? widen(j, scope, numbers[*member] - 1) : 1;
  }
  return size;
}

static void order_nodes(junction *j, int *numbers, double most_work) {
  arena *memory = j->local->memory;
  int_list rows = {0}, columns = {0}, scope = {0};
  for (int k = 0; k < j->terms.n; k++) {
    scope.n = 0;
    find_scope(j, numbers, j->terms.at[k], &scope);
    for (int a = 0; a < scope.n; a++) {
      for (int b = 0; b < a; b++) {
        LIST_ADD(memory, rows, scope.at[a]);
        LIST_ADD(memory, columns, scope.at[b]);
      }
    }
  }
  int *order = arena_alloc(memory, (size_t)j->n, sizeof(int));
  minimum_degree_order(order, memory, j->n, (sparse_places){rows.n, rows.at, columns.at},
                       most_work);
  node *ordered = arena_alloc(memory, (size_t)j->n, sizeof(node));
  for (int v = 0; v < j->n; v++) {
    ordered[v] = j->nodes[order[v]];
    numbers[ordered[v].integer] = v + 1;
  }
  j->nodes = ordered;
}

/* Gives each table to the clique of its first node, and counts the work of the cliques. */
static void find_cliques(junction *j, const int *numbers, double most_work) {
  arena *memory = j->local->memory;
  for (int k = 0; k < j->terms.n; k++) {
    factor f = {.term = j->terms.at[k], .sender = NONE};
    f.own.size = find_scope(j, numbers, f.term, &f.own.scope);
    if (f.own.scope.n > 0) {
      LIST_ADD(memory, j->nodes[f.own.scope.at[0]].factors, f);
    }
  }
  for (int v = 0; v < j->n; v++) {
    node *own = j->nodes + v;
    int_list *scope = &own->clique.scope;
    double size = widen(j, scope, v);
    for (int k = 0; k < own->factors.n; k++) {
      const int_list other = own->factors.at[k].own.scope;
      for (int a = 0; a < other.n; a++) {
        size *= widen(j, scope, other.at[a]);
      }
    }
    /* An entry costs an exponential, and a little for each table. */
    j->work += size * (2 + own->factors.n / 4.0);
    if (j->work > most_work) {
      return;
    }
    own->clique.size = (int)size;
    if (scope->n > 1) {
      const table message = {.scope = {.at = scope->at + 1, .n = scope->n - 1},
                             .size = (int)size / own->width};
      LIST_ADD(memory, j->nodes[scope->at[1]].factors,
               (factor){.own = message, .term = NONE, .sender = v});
    }
  }
}

static void link_factor(const junction *j, const table *clique, factor *f) {
  arena *memory = j->local->memory;
  f->own.logs = f->sender != NONE ? j->nodes[f->sender].message
                                  : arena_alloc(memory, (size_t)f->own.size, sizeof(double));
  f->places = arena_alloc(memory, (size_t)clique->size, sizeof(int));
  for (int a = 0, b = 0, done = 1, stride = 1; a < clique->scope.n; a++) {
    const int width = j->nodes[clique->scope.at[a]].width;
    const bool is_shared = b < f->own.scope.n && f->own.scope.at[b] == clique->scope.at[a];
    for (int e = done; e < done * width; e++) {
      f->places[e] = f->places[e - done] + (is_shared ? stride : 0);
    }
    done *= width;
    stride *= is_shared ? width : 1;
    b += is_shared;
  }
}

junction *junction_new(local_terms *l, const int *members, int n, int widest, double most_work,
                       int *numbers) {
  junction *j = arena_alloc(l->memory, 1, sizeof(junction));
  *j = (junction){.local = l, .nodes = arena_alloc(l->memory, (size_t)n, sizeof(node))};
  for (int k = 0; k < n; k++) {
    const int i = members[k];
    if (numbers[i] == 0) {
      j->nodes[j->n] =
          (node){.integer = i, .width = (int)fmin(count_values(l->integers, i), widest)};
      numbers[i] = ++j->n;
    }
  }
  find_terms(j, members, n, numbers);
  if (j->work <= most_work) {
    order_nodes(j, numbers, most_work);
    find_cliques(j, numbers, most_work);
  }
  for (int v = 0; v < j->n; v++) {
    node *own = j->nodes + v;
    numbers[own->integer] = 0;
    if (j->work <= most_work) {
      own->clique.logs = arena_alloc(l->memory, (size_t)own->clique.size, sizeof(double));
      own->message =
          arena_alloc(l->memory, (size_t)(own->clique.size / own->width), sizeof(double));
      for (int k = 0; k < own->factors.n; k++) {
        link_factor(j, &own->clique, own->factors.at + k);
      }
    }
  }
  return j->work <= most_work ? j : NULL;
}

double junction_work(const junction *j) {
  return j->work;
}

static inline double *value_of(const junction *j, int v) {
  return local_integer(j->local, j->nodes[v].integer);
}

/* Counts through the values of a term's nodes. A value that is not finite has no mass. */
static void tabulate(junction *j, const factor *f) {
  const int_list scope = f->own.scope;
  const bool has_outsiders = list_length(j->local->sum->members, f->term) > scope.n;
  for (int a = 0; a < scope.n; a++) {
    *value_of(j, scope.at[a]) = j->nodes[scope.at[a]].first;
  }
  for (int e = 0; e < f->own.size; e++) {
    bool is_inside = true;
    for (int a = 0; a < scope.n; a++) {
      is_inside &= local_allows(j->local, j->nodes[scope.at[a]].integer, *value_of(j, scope.at[a]));
    }
    const double value = is_inside ? local_term(j->local, f->term) : -INFINITY;
    f->own.logs[e] = isfinite(value) ? value : -INFINITY;
    j->is_final = j->is_final && (isfinite(value) || !has_outsiders);
    for (int a = 0; a < scope.n; a++) {
      const node *own = j->nodes + scope.at[a];
      if (++*value_of(j, scope.at[a]) < own->first + own->width) {
        break;
      }
      *value_of(j, scope.at[a]) = own->first;
    }
  }
  for (int a = 0; a < scope.n; a++) {
    *value_of(j, scope.at[a]) = j->nodes[scope.at[a]].present;
  }
}

/* Returns the log of the sum of some masses, and makes their logs those of shares in it. */
static double normalise(double *logs, int n) {
  double largest = -INFINITY, total = 0;
  for (int x = 0; x < n; x++) {
    largest = logs[x] > largest ? logs[x] : largest;
  }
  if (largest == -INFINITY) {
    return largest;
  }
  for (int x = 0; x < n; x++) {
    logs[x] -= largest;
    total += logs[x] == 0 ? 1 : logs[x] > -INFINITY ? exp(logs[x]) : 0;
  }
  const double log_total = log(total);
  for (int x = 0; x < n; x++) {
    logs[x] -= log_total;
  }
  return largest + log_total;
}

/* Leaves in each clique the probabilities of its node, given its later ones. */
static bool sum_nodes(const junction *j, int excluded_integer) {
  double total = 0;
  for (node *own = j->nodes; own < j->nodes + j->n; own++) {
    double *logs = memset(own->clique.logs, 0, (size_t)own->clique.size * sizeof(double));
    for (const factor *f = own->factors.at; f < own->factors.at + own->factors.n; f++) {
      for (int e = 0; e < own->clique.size; e++) {
        logs[e] += f->own.logs[f->places[e]];
      }
    }
    for (int row = 0; row < own->clique.size / own->width; row++, logs += own->width) {
      if (own->integer == excluded_integer) {
        logs[(int)(own->present - own->first)] = -INFINITY;
      }
      own->message[row] = normalise(logs, own->width);
    }
    total += own->clique.scope.n == 1 ? own->message[0] : 0;
  }
  return isfinite(total);
}

bool junction_sum(junction *j, rng *r) {
  const integer_list *integers = j->local->integers;
  j->is_final = true;
  for (int v = 0; v < j->n; v++) {
    node *own = j->nodes + v;
    const bool is_whole = count_values(integers, own->integer) <= own->width;
    const int before = is_whole ? 0 : r != NULL ? rng_below(r, own->width) : own->width / 2;
    own->present = *value_of(j, v);
    own->first = is_whole ? integers->lower[own->integer] : own->present - before;
    j->is_final = j->is_final && is_whole;
    if (!local_allows(j->local, own->integer, own->present)) {
      return false;
    }
  }
  for (const node *own = j->nodes; own < j->nodes + j->n; own++) {
    for (int k = 0; k < own->factors.n; k++) {
      if (own->factors.at[k].term != NONE) {
        tabulate(j, own->factors.at + k);
      }
    }
  }
  return sum_nodes(j, NONE);
}

bool junction_sum_without(junction *j, int integer) {
  return sum_nodes(j, integer);
}

/* Returns the entry of a node's clique that has its first value, and the others' present ones. */
static int present_row(const junction *j, const node *own) {
  int row = 0;
  for (int a = own->clique.scope.n - 1; a > 0; a--) {
    const int v = own->clique.scope.at[a];
    row = row * j->nodes[v].width + (int)(*value_of(j, v) - j->nodes[v].first);
  }
  return row * own->width;
}

static void set_node(const junction *j, int v, int row, int x) {
  const node *own = j->nodes + v;
  *value_of(j, v) = own->first + x;
  for (const factor *f = own->factors.at; f < own->factors.at + own->factors.n; f++) {
    if (f->term != NONE) {
      j->local->values[f->term] = f->own.logs[f->places[row + x]];
    }
  }
}

void junction_draw(const junction *j, rng *r) {
  for (int v = j->n - 1; v >= 0; v--) {
    const node *own = j->nodes + v;
    const int row = present_row(j, own);
    double left = rng_uniform(r);
    int drawn = 0;
    for (int x = 0; x < own->width && left > 0; x++) {
      if (own->clique.logs[row + x] > -INFINITY) {
        drawn = x;
        left -= exp(own->clique.logs[row + x]);
      }
    }
    set_node(j, v, row, drawn);
  }
}

void junction_restore(const junction *j) {
  for (int v = j->n - 1; v >= 0; v--) {
    const node *own = j->nodes + v;
    set_node(j, v, present_row(j, own), (int)(own->present - own->first));
  }
}

static double add_logs(double a, double b) {
  return a < b ? add_logs(b, a) : b > -INFINITY ? a + log1p(exp(b - a)) : a;
}

/* Goes back from the last node. Each clique leaves the probabilities of their rows with those that
 * sent it a message. */
bool junction_odds(const junction *j, double *log_odds) {
  for (const node *own = j->nodes; own < j->nodes + j->n; own++) {
    for (int row = 0; row < own->clique.size / own->width; row++) {
      own->message[row] = own->clique.scope.n == 1 ? 0 : -INFINITY;
    }
  }
  for (int v = j->n - 1; v >= 0; v--) {
    const node *own = j->nodes + v;
    double masses[2] = {-INFINITY, -INFINITY};
    for (int e = 0; e < own->clique.size; e++) {
      const double joint = own->clique.logs[e] + own->message[e / own->width];
      double *mass = masses + (own->first + e % own->width == own->present);
      *mass = add_logs(*mass, joint);
      for (const factor *f = own->factors.at; f < own->factors.at + own->factors.n; f++) {
        if (f->sender != NONE) {
          f->own.logs[f->places[e]] = add_logs(f->own.logs[f->places[e]], joint);
        }
      }
    }
    log_odds[own->integer] = masses[0] - masses[1];
  }
  return j->is_final;
}
