/* A bump allocator over raw vectors. It needs no finalizer, so unloading the package is safe. */
#include <stdlib.h>
#include <string.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

#include "bridge/ffi.h"
#include "core/spare_threads.h"

enum { CACHE_LINE = 64, CHUNK_BYTES = 8192, HUGE_PAGE = 1 << 21 };

struct arena {
  SEXP owner;
  unsigned char *next;
  size_t left;
  bool temporary;
  void **newest; /* a temporary arena's last chunk; each starts with a link to the previous */
};

SEXP arena_new_owner(void) {
  SEXP header = PROTECT(Rf_allocVector(RAWSXP, sizeof(arena)));
  SEXP owner = Rf_cons(header, R_NilValue);
  *arena_of(owner) = (arena){.owner = owner, .next = NULL, .left = 0};
  UNPROTECT(1);
  return owner;
}

arena *arena_of(SEXP owner) {
  return (arena *)RAW(CAR(owner));
}

void arena_keep(arena *a, SEXP object) {
  SETCDR(a->owner, Rf_cons(object, CDR(a->owner)));
}

static size_t round_up(size_t bytes, size_t unit) {
  return (bytes + unit - 1) / unit * unit;
}

/* A large program has more ordinary pages than the processor can remember the places of. Where the
 * system has huge ones, they take a fifth off a gradient of 100,000 rows. */
static unsigned char *on_huge_pages(unsigned char *chunk, size_t bytes) {
#ifdef MADV_HUGEPAGE
  const size_t skipped = round_up((uintptr_t)chunk, HUGE_PAGE) - (uintptr_t)chunk;
  if (bytes >= skipped + HUGE_PAGE) {
    madvise(chunk + skipped, (bytes - skipped) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
  }
#else
  (void)bytes;
#endif
  return chunk;
}

static unsigned char *new_chunk(arena *a, size_t bytes) {
  void **block = a->temporary ? calloc(bytes + sizeof(double), 1) : NULL;
  if (block != NULL) {
    *block = a->newest;
    a->newest = block;
    return on_huge_pages((unsigned char *)block + sizeof(double), bytes);
  }
  SEXP chunk = Rf_allocVector(RAWSXP, (R_xlen_t)bytes);
  arena_keep(a, chunk);
  return memset(on_huge_pages(RAW(chunk), bytes), 0, bytes);
}

void *arena_alloc(arena *a, size_t count, size_t size) {
  if (count > (size_t)R_XLEN_T_MAX / 2 / size) {
    spec_refuse("size");
  }
#ifdef __SANITIZE_ADDRESS__
  /* Give each block its own allocation, ending where the block ends, so that ASan sees an
   * overrun. */
  return new_chunk(a, 256 + round_up(count * size, sizeof(double))) + 256;
#else
  const size_t bytes = round_up(count * size + 1, CACHE_LINE);
  if (bytes > a->left) {
    a->left = bytes > CHUNK_BYTES ? bytes : CHUNK_BYTES;
    a->next = new_chunk(a, a->left + CACHE_LINE);
    a->next += round_up((uintptr_t)a->next, CACHE_LINE) - (uintptr_t)a->next;
  }
  void *block = a->next;
  a->next += bytes;
  a->left -= bytes;
  return block;
#endif
}

static void free_chunks(void *memory) {
  arena *a = memory;
  while (a->newest != NULL) {
    void **block = a->newest;
    a->newest = *block;
    free(block);
  }
}

static void end_scoped_call(void *memory) {
  end_spare_threads();
  free_chunks(memory);
}

typedef struct {
  SEXP (*action)(const spec *s);
  arena *memory;
  SEXP request;
} scoped_call;

static SEXP run_scoped_call(void *data) {
  const scoped_call *e = data;
  return e->action(spec_open(e->memory, e->request));
}

/* Takes the spec's memory from calloc() and frees it on exit, so that the next call reuses the same
 * pages. R vectors would wait for the garbage collector, and each call would touch new pages. */
SEXP with_temporary_spec(SEXP request, SEXP (*action)(const spec *s)) {
  SEXP owner = PROTECT(arena_new_owner());
  scoped_call e = {.action = action, .memory = arena_of(owner), .request = request};
  e.memory->temporary = true;
  SEXP result = R_ExecWithCleanup(run_scoped_call, &e, end_scoped_call, e.memory);
  UNPROTECT(1);
  return result;
}

static SEXP scope_tag(void) {
  return Rf_install("tmcmc_scope");
}

/* Returns a *scope*: the owner of a temporary arena that lasts for several calls. R must close it.
 */
SEXP ffi_scope_open(void) {
  SEXP owner = PROTECT(arena_new_owner());
  arena_of(owner)->temporary = true;
  SEXP scope = R_MakeExternalPtr(arena_of(owner), scope_tag(), owner);
  UNPROTECT(1);
  return scope;
}

arena *arena_of_scope(SEXP scope) {
  if (TYPEOF(scope) != EXTPTRSXP || R_ExternalPtrTag(scope) != scope_tag() ||
      R_ExternalPtrAddr(scope) == NULL) {
    spec_refuse("scope");
  }
  return R_ExternalPtrAddr(scope);
}

SEXP ffi_scope_close(SEXP scope) {
  free_chunks(arena_of_scope(scope));
  R_ClearExternalPtr(scope);
  return R_NilValue;
}
