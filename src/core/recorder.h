/* Writes a chain's part of an iteration x chain x variable array, and of its log densities. */
#ifndef TMCMC_CORE_RECORDER_H
#define TMCMC_CORE_RECORDER_H

#include "core/derived.h"
#include "core/model.h"

typedef struct {
  double *values, *log_density;
  size_t stride;
  const int *keep;
  int n_keep, n_extras;
  int64_t thin;
  int64_t skipped; /* kept draws that came before the array's first row */
  bool positions;  /* record positions and their log density, not points */
  const derived *derived;
} recorder;

/* Sets up the recorder of a chain that will run from `iteration` to `n_iter`. */
void recorder_init(recorder *r, const spec *stage, const model *m, double iteration, double n_iter);
/* Returns false if derived_write() does. */
bool recorder_write(const recorder *r, const model *m, const state *at, size_t row);

#endif
