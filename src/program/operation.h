/* The operations of a *program*, which is an R function translated into a list of instructions.
 *
 * A program works on one array of doubles: first its inputs, then its constants, and then the
 * result of each instruction in turn. An *address* is an index into that array. Logical values are
 * 0, 1 or NA. There are no jumps: both arms of an `if` are computed, so every operation must accept
 * any values. docs/translation.md describes the whole. */
#ifndef TMCMC_PROGRAM_OPERATION_H
#define TMCMC_PROGRAM_OPERATION_H

#include <stdbool.h>
#include <stddef.h>

#include "numerics/simd.h"

enum { MAX_OPERANDS = 4 };

/* An instruction as plain integers, which is how R stores it. */
typedef struct {
  int operation; /* its place in the program's list of names */
  int n, m, k;   /* sizes, whose meaning depends on the layout */
  int varies;    /* bit j is clear if operand j is one value that stands for n */
  int operands[MAX_OPERANDS];
} encoded_instruction;

enum { INSTRUCTION_INTS = sizeof(encoded_instruction) / sizeof(int) };

typedef struct instruction instruction;
typedef struct solver solver;
typedef struct gather_pattern gather_pattern;

/* Writes the result to `out`, and returns whether the program ends here. */
typedef bool run_function(const instruction *i, const simd *ops);

/* An instruction that is ready to run. */
struct instruction {
  run_function *run;
  double *out;
  const double *in[MAX_OPERANDS];
  union {
    const int *addresses; /* of a gather, relative to in[0] */
    solver *solver;
    /* Only a strip has these; see strips.h. */
    int other_rows; /* of a product's matrix, between the strip's columns */
    double *slopes; /* where those of a sloped total go */
  };
  const gather_pattern *pattern; /* NULL, or a quicker way through those addresses */
  int n, m, k, varies;
};

/* The *reverse pass* finds a gradient. Each cell has an *adjoint*: the derivative of the log
 * density with respect to that cell. A zero adjoint passes nothing on, so a branch that was not
 * taken may hold any values. */
typedef struct {
  const simd *ops;
  const double *cells;
  double *adjoints;
  double *scratch; /* room for the most that reverse_scratch() asks for */
  /* NULL, or the bits of the operands whose adjoints are still *unset*; see clearing.h. */
  int *unset;
} reverse_pass;

/* Adds to the adjoints of an instruction's operands. It may overwrite those of its result. Bit j of
 * `active` is clear if operand j is a constant. */
typedef void reverse_function(const instruction *i, int active, const reverse_pass *pass);

static inline double *adjoint_of(const reverse_pass *pass, const double *cell) {
  return pass->adjoints + (cell - pass->cells);
}

/* Returns whether the adjoints of operand j hold anything. If not, the caller must write them all.
 */
static inline bool keeps_adjoints(const reverse_pass *pass, int j) {
  if (pass->unset == NULL || !((*pass->unset >> j) & 1)) {
    return true;
  }
  *pass->unset &= ~(1 << j);
  return false;
}

static inline bool is_all_zero(const double *x, size_t n) {
  while (n > 0 && x[n - 1] == 0) {
    n--;
  }
  return n == 0;
}

/* The lengths of an operation's operands, and of its result. */
typedef enum {
  ELEMENTWISE, /* each n or 1; n */
  SUMMED,      /* each n or 1; 1 */
  REDUCTION,   /* each n; 1 */
  SLOPED,      /* n, and 1; a total, its n slopes, and FEW_LANES of scratch */
  SCAN,        /* n; n */
  GATHER,      /* n addresses, from place m of the program's list; n */
  LOOKUP,      /* a table of m, and n; n */
  PRODUCT,     /* n x k and k x m; n x m */
  TRIANGULAR,  /* n x n and n x m; n x m */
  FACTOR,      /* n x n; 2 numbers, n x n, and n of scratch */
  SPECTRAL,    /* n x n; three such matrices, of which the last is scratch */
  SOLVER,      /* n, for solver number k; m. See solver.h */
  RETURN,      /* a condition, and n; n */
  DEFER        /* a condition, and the number of its cause; 1 */
} operation_layout;

/* What an operation is to the code that reads a program's structure: how terms/entry.c takes it
 * apart as a sum, how latent/unroll.c writes it in single numbers, and how R simplifies it. */
typedef enum {
  /* For the layouts ELEMENTWISE and SUMMED. */
  ANY_FUNCTION,   /* nothing is known but its value and slopes */
  KINKED,         /* its slope jumps, so a guide cannot be exact */
  ADDITION,       /* a + b */
  SUBTRACTION,    /* a - b */
  MULTIPLICATION, /* a * b */
  DIVISION,       /* a / b */
  LIKE_PRODUCT,   /* its first operand times its last, where those are finite. It is never split */
  RANGE_CHECK,    /* its operand, or else NaN */
  SETTLED_TEST,   /* it has one answer wherever the target has a density */
  CHOICE,         /* a ? b : c */
  NORMAL_DENSITY,
  QUICK_DENSITY,         /* its last operand, wherever that is finite */
  QUICK_DENSITY_OF_DATA, /* likewise, but that is sure only if its first operand is constant */

  /* For the other layouts. */
  COPY,
  TOTAL,
  TOTAL_OF_PRODUCTS,
  RUNNING_TOTAL,
  MATRIX_PRODUCT,
  CROSS_PRODUCT,
  PRODUCT_OF_ALL,
  TABLE_LOOKUP,
  UPPER_SOLVE,
  TRANSPOSED_SOLVE,
  CHOLESKY_FACTOR,
  MATRIX_INVERSE,
  FROZEN,         /* a guide takes its result as a constant, and so misses its curvature */
  FROZEN_RANKING, /* likewise, and though a scan, each result reads its whole operand */
  CONTROL         /* an exit, or a test of many values. A guide keeps its answer */
} operation_kind;

static inline bool is_element_kind(operation_kind kind) {
  return kind < COPY;
}

/* The record of an operation. No field has a default. */
typedef struct {
  const char *name;
  operation_layout layout;
  int arity;
  operation_kind kind;
  /* Each element of the result may be found by applying the operation `mapped` to the operands'
   * elements, or none if that is NULL, and combining those by the operation `folded`. That is NULL
   * if there is no such form, or if it would round differently where that matters. */
  const char *mapped, *folded;
  run_function *run;
  run_function *run_one;                   /* a faster version for n = 1, or NULL */
  reverse_function *reverse, *reverse_one; /* likewise; NULL if every derivative is zero */
} operation;

/* Each table ends with a NULL name. */
extern const operation arithmetic_operations[], distribution_operations[], reduction_operations[],
    log_total_operations[], gather_operations[], indexing_operations[], matrix_operations[],
    spectral_operations[], solver_operations[], exit_operations[];

/* Returns whether it is a log density that is -Inf wherever its first operand is negative. */
bool is_positive_density(const operation *op);

/* These return NULL if there is no such operation. */
const operation *operation_at(int place);
const operation *operation_find(const char *name);

/* Writes the length of each operand, and returns that of the result. Doubles cannot overflow. */
double operation_lengths(const operation *op, const encoded_instruction *code,
                         double lengths[MAX_OPERANDS]);

static inline double instruction_lengths(const operation *op, const instruction *i,
                                         double lengths[MAX_OPERANDS]) {
  const encoded_instruction sizes = {.n = i->n, .m = i->m, .k = i->k, .varies = i->varies};
  return operation_lengths(op, &sizes, lengths);
}

static inline bool is_exit(const operation *op) {
  return op->layout == RETURN || op->layout == DEFER;
}

static inline size_t reverse_scratch(const operation *op, int n) {
  return (size_t)n * (op->layout == FACTOR     ? (size_t)n + 1
                      : op->layout == SPECTRAL ? 5 * (size_t)n
                                               : 2);
}

/* Fills in an instruction, apart from its pointers to data. */
instruction instruction_new(const operation *op, const encoded_instruction *code);

static inline operand operand_of(const instruction *i, int j) {
  return (operand){.values = i->in[j], .varies = (i->varies >> j) & 1};
}

/* Passes factor * adjoint * slope to operand j, and sums that if the operand is one value. */
void pass_to_operand(const instruction *i, int j, const reverse_pass *pass, double factor,
                     operand adjoint, operand slope);

/* The same for an operand of n values, whatever the instruction's bits say. */
static inline void pass_to_each(const instruction *i, int j, const reverse_pass *pass,
                                double factor, operand adjoint, operand slope) {
  pass->ops->write_chained(adjoint_of(pass, i->in[j]), keeps_adjoints(pass, j), factor, adjoint,
                           slope, i->n);
}

static inline operand each(const double *values) {
  return (operand){.values = values, .varies = true};
}

static inline operand single(const double *value) {
  return (operand){.values = value, .varies = false};
}

#endif
