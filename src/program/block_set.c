#include "program/block_set.h"

#include <string.h>

enum { SPARE_BYTES = 1 << 14 };

/* `bytes` is a multiple of 4. */
static uint64_t hash_of(const unsigned char *data, size_t bytes) {
  uint64_t hash = bytes;
  for (size_t at = 0; at < bytes; at += sizeof(uint32_t)) {
    uint32_t word;
    memcpy(&word, data + at, sizeof word);
    hash = (hash ^ (hash >> 29) ^ word) * UINT64_C(0x9e3779b97f4a7c15);
  }
  return hash >> 32;
}

/* Returns the bucket that holds an equal block, or else the empty one where it belongs. */
static int *find_bucket(const block_set *set, const block *wanted) {
  const size_t mask = 2 * (size_t)set->capacity - 1;
  for (size_t at = wanted->hash & mask;; at = (at + 1) & mask) {
    const block *held = set->buckets[at] > 0 ? &set->blocks[set->buckets[at] - 1] : NULL;
    if (held == NULL || (held->hash == wanted->hash && held->count == wanted->count &&
                         memcmp(held->data, wanted->data, held->count * set->item_size) == 0)) {
      return &set->buckets[at];
    }
  }
}

static void grow(block_set *set) {
  const block *old = set->blocks;
  const size_t capacity = set->capacity > 0 ? 2 * (size_t)set->capacity : 64;
  set->blocks = arena_alloc(set->memory, capacity, sizeof(block));
  set->buckets = arena_alloc(set->memory, 2 * capacity, sizeof(int));
  set->capacity = (int)capacity;
  for (int i = 0; i < set->n; i++) {
    set->blocks[i] = old[i];
    *find_bucket(set, &old[i]) = i + 1;
  }
}

/* Most blocks are tiny, so they share allocations. */
static const void *copy_of(block_set *set, const void *data, size_t bytes) {
  if (bytes > set->spare_bytes) {
    set->spare_bytes = bytes > SPARE_BYTES ? bytes : SPARE_BYTES;
    set->spare = arena_alloc(set->memory, set->spare_bytes, 1);
  }
  const void *copy = memcpy(set->spare, data, bytes);
  set->spare += bytes;
  set->spare_bytes -= bytes;
  return copy;
}

int block_set_add(block_set *set, const void *data, int count, int length) {
  return block_set_borrow(set, data, count, length, NULL);
}

int block_set_borrow(block_set *set, const void *data, int count, int length, void *lender) {
  if (set->n == set->capacity) {
    grow(set);
  }
  const size_t bytes = (size_t)count * set->item_size;
  block wanted = {data, hash_of(data, bytes), count, set->end, length, -1, 0, lender};
  int *bucket = find_bucket(set, &wanted);
  if (*bucket == 0) {
    wanted.data = lender != NULL ? data : copy_of(set, data, bytes);
    set->blocks[set->n++] = wanted;
    set->end += length;
    *bucket = set->n;
  }
  return set->blocks[*bucket - 1].start;
}

block *block_set_find(const block_set *set, int address) {
  int low = 0, high = set->n - 1;
  while (low < high) {
    const int middle = high - (high - low) / 2;
    if (set->blocks[middle].start <= address) {
      low = middle;
    } else {
      high = middle - 1;
    }
  }
  return &set->blocks[low];
}
