/* Implements core/spec.h on R lists. Every field is checked here, so that no list can crash the
 * core. */
#include <limits.h>
#include <string.h>

#include "bridge/ffi.h"

typedef struct binding {
  SEXP list;
  R_xlen_t position;
  const double *reals;
  const uint64_t *words;
  size_t n;
  const struct binding *next;
} binding;

/* What all the specs of one tree share. */
typedef struct {
  const binding *bindings;
  bool calls_r;
} spec_tree;

struct spec {
  SEXP list;
  arena *memory;
  spec_tree *spec_tree;
};

void spec_refuse(const char *name) {
  call_package("stop_invalid_state", Rf_mkString(name));
  Rf_error("invalid field");
}

/* Copies the nested lists of a tree, but shares the vectors in them, which may be large. */
static SEXP copy_lists(SEXP tree) {
  if (TYPEOF(tree) != VECSXP) {
    return tree;
  }
  R_CheckStack();
  SEXP copy = PROTECT(Rf_shallow_duplicate(tree));
  for (R_xlen_t i = 0; i < XLENGTH(copy); i++) {
    SET_VECTOR_ELT(copy, i, copy_lists(VECTOR_ELT(copy, i)));
  }
  UNPROTECT(1);
  return copy;
}

static const spec *new_spec(arena *memory, spec_tree *shared, SEXP list) {
  if (TYPEOF(list) != VECSXP || XLENGTH(list) > INT_MAX) {
    spec_refuse("list");
  }
  spec *s = arena_alloc(memory, 1, sizeof(spec));
  *s = (spec){.list = list, .memory = memory, .spec_tree = shared};
  return s;
}

const spec *spec_open(arena *a, SEXP list) {
  SEXP copy = copy_lists(list);
  arena_keep(a, copy);
  return new_spec(a, arena_alloc(a, 1, sizeof(spec_tree)), copy);
}

void *spec_alloc(const spec *s, size_t count, size_t size) {
  return arena_alloc(s->memory, count, size);
}

arena *spec_arena(const spec *s) {
  return s->memory;
}

void spec_keep(const spec *s, SEXP object) {
  arena_keep(s->memory, object);
}

static R_xlen_t position_of(const spec *s, const char *name) {
  SEXP names = Rf_getAttrib(s->list, R_NamesSymbol);
  for (R_xlen_t i = 0; i < Rf_xlength(names); i++) {
    if (strcmp(CHAR(STRING_ELT(names, i)), name) == 0) {
      return i;
    }
  }
  return -1;
}

bool spec_has(const spec *s, const char *name) {
  const R_xlen_t position = position_of(s, name);
  return position >= 0 && VECTOR_ELT(s->list, position) != R_NilValue;
}

SEXP spec_field(const spec *s, const char *name, SEXPTYPE type) {
  const R_xlen_t position = position_of(s, name);
  if (position < 0 || (SEXPTYPE)TYPEOF(VECTOR_ELT(s->list, position)) != type) {
    spec_refuse(name);
  }
  return VECTOR_ELT(s->list, position);
}

SEXP spec_environment(const spec *s, const char *name) {
  s->spec_tree->calls_r = true;
  return spec_field(s, name, ENVSXP);
}

bool spec_calls_r(const spec *s) {
  return s->spec_tree->calls_r;
}

static SEXP sized_field(const spec *s, const char *name, SEXPTYPE type, size_t n) {
  SEXP field = spec_field(s, name, type);
  if ((size_t)XLENGTH(field) != n) {
    spec_refuse(name);
  }
  return field;
}

bool spec_flag(const spec *s, const char *name) {
  return LOGICAL(sized_field(s, name, LGLSXP, 1))[0] == TRUE;
}

const char *spec_string(const spec *s, const char *name) {
  return CHAR(STRING_ELT(sized_field(s, name, STRSXP, 1), 0));
}

double *spec_output(const spec *s, const char *name, size_t n) {
  return REAL(sized_field(s, name, REALSXP, n));
}

/* R gives a shared vector other attributes without a copy, unless C asks to write to it. */
const double *spec_reals(const spec *s, const char *name, size_t n) {
  return REAL_RO(sized_field(s, name, REALSXP, n));
}

panels spec_panels(const spec *s, const char *name, int n) {
  return panels_new(s->memory, spec_reals(s, name, (size_t)n * (size_t)n), n);
}

double spec_real(const spec *s, const char *name, double min, double max) {
  const double value = spec_reals(s, name, 1)[0];
  if (!(value >= min && value <= max)) {
    spec_refuse(name);
  }
  return value;
}

int spec_int(const spec *s, const char *name, int min, int max) {
  const int value = INTEGER(sized_field(s, name, INTSXP, 1))[0];
  if (value < min || value > max) {
    spec_refuse(name);
  }
  return value;
}

const int *spec_index(const spec *s, const char *name, int d, int *n) {
  SEXP field = spec_field(s, name, INTSXP);
  if (XLENGTH(field) < 1 || XLENGTH(field) > INT_MAX) {
    spec_refuse(name);
  }
  *n = (int)XLENGTH(field);
  const int *given = INTEGER(field);
  int *index = spec_alloc(s, (size_t)*n, sizeof(int));
  for (int i = 0; i < *n; i++) {
    if (given[i] < 1 || given[i] > d) {
      spec_refuse(name);
    }
    index[i] = given[i] - 1;
  }
  return index;
}

const int *spec_offsets(const spec *s, const char *name, size_t n, int limit) {
  const int *offsets = INTEGER(sized_field(s, name, INTSXP, n));
  for (size_t i = 0; i < n; i++) {
    if ((unsigned)offsets[i] >= (unsigned)limit) {
      spec_refuse(name);
    }
  }
  return offsets;
}

static SEXP vector_field(const spec *s, const char *name, SEXPTYPE type, int *n) {
  SEXP field = spec_field(s, name, type);
  if (XLENGTH(field) > INT_MAX) {
    spec_refuse(name);
  }
  *n = (int)XLENGTH(field);
  return field;
}

const double *spec_real_vector(const spec *s, const char *name, int *n) {
  return REAL(vector_field(s, name, REALSXP, n));
}

const int *spec_integers(const spec *s, const char *name, int *n) {
  return INTEGER(vector_field(s, name, INTSXP, n));
}

const char **spec_strings(const spec *s, const char *name, int *n) {
  SEXP field = vector_field(s, name, STRSXP, n);
  const char **strings = spec_alloc(s, (size_t)*n, sizeof(char *));
  for (int i = 0; i < *n; i++) {
    strings[i] = CHAR(STRING_ELT(field, i));
  }
  return strings;
}

const simd *spec_simd(const spec *s) {
  const simd *ops = simd_find(spec_string(s, "simd"));
  if (ops == NULL) {
    spec_refuse("simd");
  }
  return ops;
}

tmcmc_log_density *spec_function(const spec *s, const char *name) {
  const DL_FUNC address = R_ExternalPtrAddrFn(spec_field(s, name, EXTPTRSXP));
  if (address == NULL) {
    spec_refuse(name);
  }
  return (tmcmc_log_density *)(void (*)(void))address;
}

tmcmc_list spec_data(const spec *s, const char *name) {
  const spec *data = spec_child(s, name);
  const int n = spec_length(data);
  tmcmc_array *arrays = spec_alloc(s, (size_t)n, sizeof(tmcmc_array));
  for (int i = 0; i < n; i++) {
    SEXP names = Rf_getAttrib(data->list, R_NamesSymbol);
    SEXP values = VECTOR_ELT(data->list, i);
    const bool real = TYPEOF(values) == REALSXP;
    if (names == R_NilValue || (!real && TYPEOF(values) != INTSXP) || XLENGTH(values) > INT_MAX) {
      spec_refuse(name);
    }
    arrays[i].name = CHAR(STRING_ELT(names, i));
    arrays[i].real = real ? REAL(values) : NULL;
    arrays[i].integer = real ? NULL : INTEGER(values);
    arrays[i].length = (int)XLENGTH(values);
  }
  return (tmcmc_list){.arrays = arrays, .length = n};
}

const spec *spec_child(const spec *s, const char *name) {
  return new_spec(s->memory, s->spec_tree, spec_field(s, name, VECSXP));
}

int spec_length(const spec *s) {
  return (int)XLENGTH(s->list);
}

const spec *spec_item(const spec *s, int i) {
  if (i < 0 || i >= spec_length(s)) {
    spec_refuse("list");
  }
  return new_spec(s->memory, s->spec_tree, VECTOR_ELT(s->list, i));
}

const double *spec_item_reals(const spec *s, int i, int *n) {
  SEXP item = i >= 0 && i < spec_length(s) ? VECTOR_ELT(s->list, i) : R_NilValue;
  if (TYPEOF(item) != REALSXP || XLENGTH(item) > INT_MAX) {
    spec_refuse("list");
  }
  *n = (int)XLENGTH(item);
  return REAL(item);
}

static binding *add_binding(const spec *s, const char *name, size_t n) {
  binding *b = spec_alloc(s, 1, sizeof(binding));
  *b = (binding){
      .list = s->list, .position = position_of(s, name), .n = n, .next = s->spec_tree->bindings};
  s->spec_tree->bindings = b;
  return b;
}

void spec_bind(const spec *s, const char *name, double *field, size_t n) {
  memcpy(field, spec_reals(s, name, n), n * sizeof(double));
  add_binding(s, name, n)->reals = field;
}

/* Words are saved as bytes, lowest first, so that a state means the same on every machine. */
void spec_bind_words(const spec *s, const char *name, uint64_t *field, size_t n) {
  const Rbyte *bytes = RAW(sized_field(s, name, RAWSXP, 8 * n));
  memset(field, 0, 8 * n);
  for (size_t i = 0; i < 8 * n; i++) {
    field[i / 8] |= (uint64_t)bytes[i] << (8 * (i % 8));
  }
  add_binding(s, name, n)->words = field;
}

static SEXP copy_words(const uint64_t *words, size_t n) {
  SEXP bytes = Rf_allocVector(RAWSXP, (R_xlen_t)(8 * n));
  for (size_t i = 0; i < 8 * n; i++) {
    RAW(bytes)[i] = (Rbyte)(words[i / 8] >> (8 * (i % 8)));
  }
  return bytes;
}

SEXP spec_snapshot(const spec *root) {
  for (const binding *b = root->spec_tree->bindings; b != NULL; b = b->next) {
    SEXP value = b->words != NULL ? copy_words(b->words, b->n) : copy_reals(b->reals, b->n);
    SET_VECTOR_ELT(b->list, b->position, value);
  }
  return copy_lists(root->list);
}
