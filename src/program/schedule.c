/* An instruction is *ready* once all that it reads has its place. The next batch is all that are
 * ready of one operation: that with the longest chain still to come. Work that nothing waits for
 * therefore piles up. */
#include "program/schedule.h"

#include <stdlib.h>

/* Below this many, gathering the operands of a batch takes longer than it saves. An instruction
 * with as many elements needs no batch. */
enum { SMALLEST_BATCH = 16 };

/* A program with fewer short instructions has no loop worth the name, and keeps its order. */
enum { FEWEST_REORDERED = 100 };

typedef struct {
  int to, next; /* the latter is a place in the list of edges, plus 1 */
} edge;

typedef struct {
  int first_edge, waits_for, height;
  int last_reader; /* plus 1 */
  int queue;
} node;

typedef struct {
  int_list ready;
  int height; /* the greatest among them */
  const operation *op;
  int constants; /* the bits of the operands that are, since those need no gather if all are */
} queue;

typedef struct {
  const builder *b;
  arena *memory;
  node *nodes;
  LIST(edge) edges;
  LIST(queue) queues; /* the first is for all that join no batch */
  schedule found;
} planner;

static void add_edge(planner *p, int from, int to) {
  LIST_ADD(p->memory, p->edges, (edge){to, p->nodes[from].first_edge});
  p->nodes[from].first_edge = p->edges.n;
  p->nodes[to].waits_for++;
}

/* Returns the address after the result that holds a cell. */
static int note_reading(planner *p, int address, int reader) {
  const block *source = block_set_find(&p->b->instructions, address);
  const int from = (int)(source - p->b->instructions.blocks);
  if (p->nodes[from].last_reader != reader + 1) {
    p->nodes[from].last_reader = reader + 1;
    p->found.readers[from]++;
    add_edge(p, from, reader);
  }
  return source->start + source->length;
}

static void note_operands(planner *p, const operation *op, const encoded_instruction *code,
                          int place) {
  double lengths[MAX_OPERANDS];
  operation_lengths(op, code, lengths);
  for (int j = 0; j < op->arity; j++) {
    for (int at = code->operands[j]; at >= p->b->inputs && at < code->operands[j] + lengths[j];) {
      at = note_reading(p, at, place);
    }
  }
  const int *addresses = op->layout == GATHER ? builder_addresses(p->b, code) : NULL;
  for (int at = 0, known = 0, end = 0; addresses != NULL && at < code->n; at++) {
    if (addresses[at] >= p->b->inputs && !(addresses[at] >= known && addresses[at] < end)) {
      end = note_reading(p, known = addresses[at], place);
    }
  }
}

static int queue_for(planner *p, const operation *op, const encoded_instruction *code) {
  queue wanted = {.op = op};
  for (int j = 0; j < op->arity; j++) {
    wanted.constants |= (code->operands[j] < 0) << j;
  }
  for (int k = 1; k < p->queues.n; k++) {
    if (p->queues.at[k].op == op && p->queues.at[k].constants == wanted.constants) {
      return k;
    }
  }
  LIST_ADD(p->memory, p->queues, wanted);
  return p->queues.n - 1;
}

/* Nothing moves before a return, which may be common and should be quick. Short operations on
 * elements may move before a deferral. Returns their number. */
static int link_nodes(planner *p) {
  int n_short = 0;
  for (int place = 0, last_exit = -1, last_return = -1; place < p->b->instructions.n; place++) {
    const block *own = p->b->instructions.blocks + place;
    const encoded_instruction *code = own->data;
    const operation *op = p->b->operations[code->operation];
    if (own->new_start >= 0) {
      LIST_ADD(p->memory, p->found.order, place);
      note_operands(p, op, code, place);
      if (op->layout == ELEMENTWISE && code->n < SMALLEST_BATCH && own->exactness < EXACT_FORMS) {
        p->nodes[place].queue = queue_for(p, op, code);
        n_short++;
      }
      const int barrier = p->nodes[place].queue > 0 ? last_return : last_exit;
      if (barrier >= 0) {
        add_edge(p, barrier, place);
      }
      last_return = op->layout == RETURN ? place : last_return;
      last_exit = is_exit(op) ? place : last_exit;
    }
  }
  return n_short;
}

/* Additions count for nothing, or else the first terms of a running total would seem urgent. */
static void measure_chains(const planner *p) {
  for (int place = p->b->instructions.n - 1; place >= 0; place--) {
    node *own = p->nodes + place;
    for (int e = own->first_edge; e > 0; e = p->edges.at[e - 1].next) {
      const int later = p->nodes[p->edges.at[e - 1].to].height;
      own->height = later > own->height ? later : own->height;
    }
    const operation_kind kind = own->queue > 0 ? p->queues.at[own->queue].op->kind : CONTROL;
    own->height += kind != ADDITION && kind != SUBTRACTION;
  }
}

static void make_ready(const planner *p, int place) {
  const node *own = p->nodes + place;
  queue *q = p->queues.at + own->queue;
  q->height = q->ready.n == 0 || own->height > q->height ? own->height : q->height;
  LIST_ADD(p->memory, q->ready, place);
}

/* Returns NULL if nothing is ready. */
static queue *next_queue(const planner *p) {
  queue *best = NULL;
  for (queue *q = p->queues.at + 1; q < p->queues.at + p->queues.n; q++) {
    best = q->ready.n > 0 && (best == NULL || q->height > best->height) ? q : best;
  }
  return p->queues.at->ready.n > 0 ? p->queues.at : best;
}

static int by_place(const void *a, const void *b) {
  return *(const int *)a - *(const int *)b;
}

static void add_batches(planner *p, int instructions, bool are_one) {
  for (int k = 0; k < (are_one ? 1 : instructions); k++) {
    LIST_ADD(p->memory, p->found.sizes, are_one ? instructions : 1);
  }
}

/* Results that were neighbours stay so where they can, since an operand may cover several. */
static void empty_queue(planner *p, queue *q) {
  const int n = q->ready.n;
  int *places = memcpy(p->found.order.at + p->found.order.n, q->ready.at, (size_t)n * sizeof(int));
  qsort(places, (size_t)n, sizeof(int), by_place);
  p->found.order.n += n;
  q->ready.n = 0;
  add_batches(p, n, q != p->queues.at && n >= SMALLEST_BATCH);
  for (int k = 0; k < n; k++) {
    for (int e = p->nodes[places[k]].first_edge; e > 0; e = p->edges.at[e - 1].next) {
      if (--p->nodes[p->edges.at[e - 1].to].waits_for == 0) {
        make_ready(p, p->edges.at[e - 1].to);
      }
    }
  }
}

schedule schedule_new(const builder *b) {
  arena *memory = b->instructions.memory;
  const size_t n = (size_t)b->instructions.n;
  planner p = {.b = b,
               .memory = memory,
               .nodes = arena_alloc(memory, n, sizeof(node)),
               .found = {.readers = arena_alloc(memory, n, sizeof(int))}};
  LIST_ADD(memory, p.queues, (queue){.op = NULL});
  if (link_nodes(&p) < FEWEST_REORDERED) {
    add_batches(&p, p.found.order.n, false);
    return p.found;
  }
  measure_chains(&p);
  for (int k = 0; k < p.found.order.n; k++) {
    if (p.nodes[p.found.order.at[k]].waits_for == 0) {
      make_ready(&p, p.found.order.at[k]);
    }
  }
  p.found.order.n = 0;
  for (queue *q = next_queue(&p); q != NULL; q = next_queue(&p)) {
    empty_queue(&p, q);
  }
  return p.found;
}
