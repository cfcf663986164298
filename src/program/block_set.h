/* A growing list of blocks, in which equal blocks are stored once. */
#ifndef TMCMC_PROGRAM_BLOCK_SET_H
#define TMCMC_PROGRAM_BLOCK_SET_H

#include <stdbool.h>
#include <stdint.h>

#include "numerics/arena.h"

typedef struct {
  const void *data;
  uint64_t hash;
  int count;         /* of the items in `data` */
  int start, length; /* the addresses that it was given */
  int new_start;     /* where it goes in the finished program; -1 if nothing uses it */
  int exactness;     /* the most that any use of it needs */
  void *lender;      /* NULL, or the owner of `data` if that was not copied */
} block;

typedef struct {
  arena *memory;
  size_t item_size;
  block *blocks;
  int *buckets; /* a hash table of 2 * capacity places in `blocks`, each plus one */
  int n, capacity;
  int end; /* the first address that no block has */
  unsigned char *spare;
  size_t spare_bytes;
} block_set;

/* Returns the first address of the block with these items. A new block is copied, and gets the next
 * `length` addresses. */
int block_set_add(block_set *set, const void *data, int count, int length);

/* The same without a copy. The lender must keep the items as they are. */
int block_set_borrow(block_set *set, const void *data, int count, int length, void *lender);

/* Makes a block equal to no other, so that the same items get a new one. */
static inline void block_retire(block *b) {
  b->count = 0;
}

static inline bool block_is_retired(const block *b) {
  return b->count == 0;
}

/* Returns the block that has this address, which must be one that was given out. */
block *block_set_find(const block_set *set, int address);

#endif
