/* An allocator whose blocks are all freed together. The bridge implements it on memory that R owns,
 * so an R error cannot leak anything. Call it on the main thread only. */
#ifndef TMCMC_NUMERICS_ARENA_H
#define TMCMC_NUMERICS_ARENA_H

#include <stddef.h>

typedef struct arena arena;

/* Returns zeroed memory that shares no cache line with another block. */
void *arena_alloc(arena *a, size_t count, size_t size);

#endif
