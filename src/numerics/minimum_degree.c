#include "numerics/minimum_degree.h"

#include <math.h>

#include "numerics/list.h"

/* A *hub*, such as an intercept, has more neighbours than this times sqrt(n). Hubs go last. Left in
 * the graph, they would make every step slow (the threshold is the AMD library's). */
static const double hub_degree = 10;

typedef enum { WAITING, HUB, PLACED } vertex_status;

typedef struct {
  int_list neighbours;
  vertex_status status;
  int previous, next; /* among the waiting vertices of the same degree; -1 ends the list */
  int mark;
} vertex;

typedef struct {
  arena *memory;
  vertex *vertices;
  int *of_degree; /* the first vertex of each degree */
  int lowest, mark;
} elimination;

static void enlist(elimination *e, int v) {
  vertex *own = &e->vertices[v];
  own->previous = -1;
  own->next = e->of_degree[own->neighbours.n];
  if (own->next >= 0) {
    e->vertices[own->next].previous = v;
  }
  e->of_degree[own->neighbours.n] = v;
  e->lowest = own->neighbours.n < e->lowest ? own->neighbours.n : e->lowest;
}

static void delist(const elimination *e, int v) {
  const vertex *own = &e->vertices[v];
  *(own->previous >= 0 ? &e->vertices[own->previous].next : &e->of_degree[own->neighbours.n]) =
      own->next;
  if (own->next >= 0) {
    e->vertices[own->next].previous = own->previous;
  }
}

/* Keeps each waiting neighbour once, and marks those and the vertex itself. */
static void prune(elimination *e, int v) {
  int_list *list = &e->vertices[v].neighbours;
  int kept = 0;
  e->vertices[v].mark = ++e->mark;
  for (int k = 0; k < list->n; k++) {
    vertex *other = &e->vertices[list->at[k]];
    if (other->status == WAITING && other->mark != e->mark) {
      other->mark = e->mark;
      list->at[kept++] = list->at[k];
    }
  }
  list->n = kept;
}

/* Eliminating a variable makes all its neighbours each other's. */
static void eliminate(elimination *e, int v) {
  const int_list clique = e->vertices[v].neighbours;
  delist(e, v);
  e->vertices[v].status = PLACED;
  for (int k = 0; k < clique.n; k++) {
    delist(e, clique.at[k]);
    prune(e, clique.at[k]);
    for (int l = 0; l < clique.n; l++) {
      if (e->vertices[clique.at[l]].mark != e->mark) {
        LIST_ADD(e->memory, e->vertices[clique.at[k]].neighbours, clique.at[l]);
      }
    }
    enlist(e, clique.at[k]);
  }
}

/* Returns the number of waiting vertices. */
static int connect(elimination *e, int n, sparse_places places) {
  for (int k = 0; k < places.count; k++) {
    LIST_ADD(e->memory, e->vertices[places.row[k]].neighbours, places.column[k]);
    LIST_ADD(e->memory, e->vertices[places.column[k]].neighbours, places.row[k]);
  }
  for (int v = 0; v < n; v++) {
    prune(e, v);
    e->of_degree[v] = -1;
  }
  int waiting = n;
  for (int v = 0; v < n; v++) {
    if (e->vertices[v].neighbours.n > hub_degree * sqrt(n)) {
      e->vertices[v].status = HUB;
      waiting--;
    }
  }
  for (int v = n - 1; v >= 0; v--) {
    if (e->vertices[v].status == WAITING) {
      prune(e, v);
      enlist(e, v);
    }
  }
  return waiting;
}

void minimum_degree_order(int *order, arena *memory, int n, sparse_places places,
                          double most_products) {
  elimination e = {.memory = memory,
                   .vertices = arena_alloc(memory, (size_t)n, sizeof(vertex)),
                   .of_degree = arena_alloc(memory, (size_t)n, sizeof(int))};
  const int waiting = connect(&e, n, places);
  int placed = 0;
  for (double products = 0; placed < waiting && products <= most_products;) {
    while (e.of_degree[e.lowest] < 0) {
      e.lowest++;
    }
    /* If all are neighbours, their order makes no difference. */
    if (e.lowest == waiting - placed - 1) {
      break;
    }
    products += 0.5 * e.lowest * e.lowest;
    order[placed] = e.of_degree[e.lowest];
    eliminate(&e, order[placed++]);
  }
  for (vertex_status status = WAITING; status <= HUB; status++) {
    for (int v = 0; v < n; v++) {
      if (e.vertices[v].status == status) {
        order[placed++] = v;
      }
    }
  }
}
