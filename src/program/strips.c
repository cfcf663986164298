#include "program/strips.h"

#include "core/spare_threads.h"
#include "program/gather.h"
#include "program/linked.h"

/* Two vectors of a strip fit in the fastest cache, and a whole stretch in the second. The last
 * strip also takes the rows that are left over. */
enum { STRIP_ROWS = 2048, MOST_INSTRUCTIONS = 64 };

/* Shorter vectors stay in the cache anyway. */
enum { FEWEST_ROWS = 4 * STRIP_ROWS };

/* This much work takes about 20 microseconds. With less, moving the data between cores costs what a
 * second core saves. */
static const double least_shared_work = 1e5;

static bool is_total(const operation *op) {
  return op->layout == SLOPED || ((op->layout == SUMMED || op->layout == REDUCTION) &&
                                  op->folded != NULL && strcmp(op->folded, "add") == 0);
}

static bool goes_by_rows(const operation *op, int n, int m) {
  return n >= FEWEST_ROWS && (op->layout == ELEMENTWISE || op->layout == GATHER || is_total(op) ||
                              (op->kind == MATRIX_PRODUCT && m == 1));
}

/* Returns the length of an operand that all rows share, and 0 for one that has a value for each. */
static int shared_length(const operation *op, const instruction *i, int j) {
  if (op->layout == PRODUCT || op->layout == SLOPED) {
    return j == 0 ? 0 : op->layout == PRODUCT ? i->k : 1;
  }
  return op->layout != REDUCTION && !operand_of(i, j).varies;
}

/* A strip's total comes first, and then a copy of each shared operand. */
static int own_cells(const operation *op, int k) {
  return op->layout == PRODUCT ? 2 + k : 1 + op->arity;
}

size_t strip_cells(const operation *op, const encoded_instruction *code) {
  return goes_by_rows(op, code->n, code->m)
             ? (size_t)(code->n / STRIP_ROWS) * (size_t)own_cells(op, code->k)
             : 0;
}

static const operation *operation_of(const program *p, const instruction *i) {
  return p->operations[i - p->first];
}

/* Finding the stretches. */

static bool is_row_result(const program *p, const instruction *first, const instruction *i,
                          const double *cells) {
  while (first != i && (first->out != cells || is_total(operation_of(p, first)))) {
    first++;
  }
  return first != i;
}

/* Two strips would pass slopes to the same cell, as in x[-1] - x[-n]. */
static bool reads_shifted_rows(const program *p, const instruction *first, const instruction *i,
                               const double *cells) {
  bool found = false;
  for (const instruction *other = first; other <= i; other++) {
    const operation *op = operation_of(p, other);
    for (int j = 0; j < op->arity && op->layout != PRODUCT; j++) {
      const ptrdiff_t shift = shared_length(op, other, j) == 0 ? other->in[j] - cells : 0;
      found = found || (shift != 0 && shift > -i->n && shift < i->n);
    }
  }
  return found;
}

/* Returns whether an instruction can follow those from `first` on in a stretch. */
static bool can_join(const program *p, const instruction *first, const instruction *i) {
  const operation *op = operation_of(p, i);
  if (!goes_by_rows(op, i->n, i->m) || i->n != first->n || i - first >= MOST_INSTRUCTIONS) {
    return false;
  }
  const int active = active_operands(p, op, *i);
  bool can = op->layout != PRODUCT || !(active & 1);
  for (int j = 0; j < op->arity && can; j++) {
    const int shared = shared_length(op, i, j);
    if ((active >> j) & 1) {
      can = shared > 0
                ? first->out - i->in[j] >= shared
                : is_row_result(p, first, i, i->in[j]) ||
                      (first->out - i->in[j] >= i->n && !reads_shifted_rows(p, first, i, i->in[j]));
    }
  }
  for (int at = 0; op->layout == GATHER && at < i->n && can; at++) {
    can = i->addresses[at] < first->out - p->cells;
  }
  return can;
}

static instruction strip_of(const operation *op, const instruction *whole, int first_row, int rows,
                            double *own, arena *memory) {
  instruction i = *whole;
  i.n = rows;
  i.out = is_total(op) ? own : whole->out + first_row;
  for (int j = 0; j < op->arity; j++) {
    i.in[j] += shared_length(op, whole, j) == 0 ? first_row : 0;
  }
  if (op->layout == GATHER) {
    i.addresses += first_row;
    i.pattern = gather_pattern_new(memory, i.addresses, rows);
  } else if (op->layout == PRODUCT) {
    i.other_rows = whole->n - rows;
  } else if (op->layout == SLOPED) {
    i.slopes = whole->out + 1 + first_row;
  }
  return i;
}

static stretch stretch_new(const program *p, const instruction *first, const instruction *last,
                           arena *memory) {
  const int n_strips = first->n / STRIP_ROWS;
  instruction *strips =
      arena_alloc(memory, (size_t)n_strips * (size_t)(last - first), sizeof(instruction));
  stretch s = {.first = first, .last = last, .strips = strips, .n_strips = n_strips};
  double work = 0, *own = p->cells + p->end;
  for (const instruction *i = first; i != last; i++) {
    s.width += own_cells(operation_of(p, i), i->k);
    work += instruction_work(operation_of(p, i), i);
  }
  s.is_worth_threads = work >= least_shared_work;
  for (int strip = 0, row = 0; strip < n_strips; strip++, row += STRIP_ROWS) {
    const int rows = strip < n_strips - 1 ? STRIP_ROWS : first->n - row;
    for (const instruction *i = first; i != last; i++) {
      *strips++ = strip_of(operation_of(p, i), i, row, rows, own, memory);
      own += own_cells(operation_of(p, i), i->k);
    }
  }
  return s;
}

stretch_list find_stretches(const program *p, arena *memory) {
  stretch_list found = {0};
  for (const instruction *first = p->first, *last; first != p->last; first = last) {
    for (last = first; last != p->last && can_join(p, first, last);) {
      last++;
    }
    if (last == first) {
      last++;
    } else {
      LIST_ADD(memory, found, stretch_new(p, first, last, memory));
    }
  }
  return found;
}

/* Running them. */

typedef struct {
  const program *p;
  const stretch *s;
  bool leaves_unset;
} stretch_pass;

static const instruction *strip_at(const stretch *s, int strip, const instruction *whole) {
  return s->strips + strip * (s->last - s->first) + (whole - s->first);
}

static void for_each_strip(shared_task *task, const stretch_pass *pass) {
  if (pass->s->is_worth_threads) {
    share_tasks(task, pass, pass->s->n_strips);
  }
  for (int strip = 0; !pass->s->is_worth_threads && strip < pass->s->n_strips; strip++) {
    task(pass, strip);
  }
}

static void run_strip(const void *data, int strip) {
  const stretch_pass *pass = data;
  for (const instruction *whole = pass->s->first; whole != pass->s->last; whole++) {
    whole->run(strip_at(pass->s, strip, whole), pass->p->ops);
  }
}

void stretch_run(const program *p, const stretch *s) {
  for_each_strip(run_strip, &(stretch_pass){p, s, false});
  for (const instruction *whole = s->first; whole != s->last; whole++) {
    for (int strip = 0; strip < s->n_strips && is_total(operation_of(p, whole)); strip++) {
      *whole->out = (strip > 0 ? *whole->out : 0) + *strip_at(s, strip, whole)->out;
    }
  }
}

/* Returns the length of operand j if it is shared and needs slopes, and otherwise 0. */
static int copied_length(const program *p, const instruction *whole, int j) {
  const bool is_active = (p->reversals[whole - p->first].active >> j) & 1;
  return is_active ? shared_length(operation_of(p, whole), whole, j) : 0;
}

static void reverse_strip(const void *data, int strip) {
  const stretch_pass *at = data;
  const program *p = at->p;
  double scratch[4 * STRIP_ROWS], *own = p->cells + p->end + (ptrdiff_t)(strip + 1) * at->s->width;
  reverse_pass pass = p->pass;
  pass.scratch = scratch;
  for (const instruction *whole = at->s->last; whole-- != at->s->first;) {
    const operation *op = operation_of(p, whole);
    instruction i = *strip_at(at->s, strip, whole);
    i.out = is_total(op) ? whole->out : i.out;
    own -= own_cells(op, i.k);
    for (int j = 0; j < op->arity; j++) {
      const size_t bytes = (size_t)copied_length(p, whole, j) * sizeof(double);
      if (bytes > 0) {
        i.in[j] = memcpy(own + 1 + j, whole->in[j], bytes);
        memset(adjoint_of(&pass, i.in[j]), 0, bytes);
      }
    }
    if (op->layout != GATHER) {
      reverse_instruction(op, &i, p->reversals + (whole - p->first), &pass, at->leaves_unset);
    }
  }
}

/* The rows of a gather may read any cells, so its reverse is left to one thread. */
void stretch_reverse(const program *p, const stretch *s, bool leaves_unset) {
  for_each_strip(reverse_strip, &(stretch_pass){p, s, leaves_unset});
  const double *own = adjoint_of(&p->pass, p->cells + p->end);
  for (const instruction *i = s->first; i != s->last; i++) {
    const operation *op = operation_of(p, i);
    for (int j = 0; j < op->arity; j++) {
      const int n = copied_length(p, i, j);
      for (ptrdiff_t strip = 0; strip < s->n_strips && n > 0; strip++) {
        p->ops->subtract_multiple(adjoint_of(&p->pass, i->in[j]), own + strip * s->width + 1 + j,
                                  -1, n);
      }
    }
    if (op->layout == GATHER) {
      reverse_instruction(op, i, p->reversals + (i - p->first), &p->pass, leaves_unset);
    }
    own += own_cells(op, i->k);
  }
}
