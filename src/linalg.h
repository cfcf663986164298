/* Products with a lower triangular matrix, packed in panels of PANEL_ROWS rows so that each panel's
 * result stays in registers. Results need room for padded_rows(n) values. */
#ifndef TMCMC_LINALG_H
#define TMCMC_LINALG_H

#include "simd.h"

size_t padded_rows(int n);

/* `lower` is n x n by column. `packed` is zeroed and holds triangle_size(n) values. */
size_t triangle_size(int n);
void triangle_pack(double *packed, const double *lower, int n);
void triangle_times(const simd *ops, double *out, const double *packed, const double *v, int n);

/* For a vector of signs, the 16 signed sums of each 4 columns can be tabulated: a quarter of the
 * additions and no multiplications, for four times the memory. */
size_t sign_table_size(int n);
void sign_table_fill(double *table, const double *packed, int n);
void sign_table_times(const simd *ops, double *out, const double *table, const uint64_t *signs,
                      int n);

#endif
