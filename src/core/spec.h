/* How the core reads the nested lists that R builds, without seeing an R type.
 *
 * For set-up on the main thread only. A missing or invalid field raises an error that does not
 * return; nothing leaks, because R owns all the memory. */
#ifndef TMCMC_CORE_SPEC_H
#define TMCMC_CORE_SPEC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <tmcmc.h>

#include "numerics/linalg.h"

typedef struct spec spec;

bool spec_has(const spec *s, const char *name);
bool spec_flag(const spec *s, const char *name);
const char *spec_string(const spec *s, const char *name);
double spec_real(const spec *s, const char *name, double min, double max);
int spec_int(const spec *s, const char *name, int min, int max);
const double *spec_reals(const spec *s, const char *name, size_t n);
/* Reads an n x n matrix, and packs it for fast products. */
panels spec_panels(const spec *s, const char *name, int n);
/* Reads R indices from 1 to d, and returns them zero-based. Writes their number to *n. */
const int *spec_index(const spec *s, const char *name, int d, int *n);
/* Returns n integers, each from 0 to limit - 1, without copying them. */
const int *spec_offsets(const spec *s, const char *name, size_t n, int limit);
/* These read a vector of any length, and write that length to *n. */
const double *spec_real_vector(const spec *s, const char *name, int *n);
const int *spec_integers(const spec *s, const char *name, int *n);
const char **spec_strings(const spec *s, const char *name, int *n);
/* Returns the vector path that the field `simd` names. */
const simd *spec_simd(const spec *s);
tmcmc_log_density *spec_function(const spec *s, const char *name);
tmcmc_list spec_data(const spec *s, const char *name);

/* Returns whether any field read so far, anywhere in the tree, runs R code. */
bool spec_calls_r(const spec *s);

const spec *spec_child(const spec *s, const char *name);
int spec_length(const spec *s);
const spec *spec_item(const spec *s, int i);
/* Returns an item that is a double vector, and writes its length. */
const double *spec_item_reals(const spec *s, int i, int *n);

/* Makes a field part of a chain's saved state: the call reads it into `field`, and every snapshot
 * writes it back. Any value that outlives an iteration must be bound. */
void spec_bind(const spec *s, const char *name, double *field, size_t n);
void spec_bind_words(const spec *s, const char *name, uint64_t *field, size_t n);

/* Returns an array that R allocated for the core to fill in place. */
double *spec_output(const spec *s, const char *name, size_t n);

/* Returns zeroed memory that shares no cache line with another block, and lives as long as the
 * spec. */
void *spec_alloc(const spec *s, size_t count, size_t size);
arena *spec_arena(const spec *s);

__attribute__((noreturn)) void spec_refuse(const char *name);

#endif
