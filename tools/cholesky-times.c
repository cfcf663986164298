// Times the three Cholesky codes on the same correlation matrices. From the top folder, run:
//   files=$(ls src/numerics/{cholesky,dense,linalg,simd*}.c)
//   flags="-O2 -Isrc -Iinst/include $(R CMD config --cppflags) -ffunction-sections"
//   cc $flags tools/cholesky-times.c $files -Wl,--gc-sections -llapack -lm && ./a.out
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "numerics/dense.h"
/* The factorisation of neighbourhoods is private to this file. */
#include "spatial/neighbours.c"

void *arena_alloc(arena *memory, size_t count, size_t size) {
  (void)memory;
  return calloc(count, size);
}

/* Writes the nanoseconds that `code` takes. */
#define TIME(nanoseconds, code)                                                                    \
  do {                                                                                             \
    const clock_t start = clock();                                                                 \
    long runs = 0;                                                                                 \
    for (; clock() - start < CLOCKS_PER_SEC / 4; runs += 200) {                                    \
      for (int run = 0; run < 200; run++) {                                                        \
        code;                                                                                      \
      }                                                                                            \
    }                                                                                              \
    (nanoseconds) = 1e9 * (double)(clock() - start) / CLOCKS_PER_SEC / (double)runs;               \
  } while (0)

static void compare(const simd *ops, int n) {
  const size_t size = (size_t)n, n_cells = (size_t)row_start(n + 1);
  double *square = calloc(2 * size * size, sizeof(double)), times[3];
  cholesky given = cholesky_new(NULL, n, ops, NULL), factor = cholesky_new(NULL, n, ops, NULL);
  lanes *cells = calloc(2 * n_cells, sizeof(lanes));
  for (int i = 0; i < (int)padded_rows(n); i++) {
    for (int j = 0; j <= i; j++) {
      const double value = i < n ? pow(0.9, i - j) : i == j;
      given.packed[cholesky_cell(i, j)] = value;
      for (int lane = 0; i < n && lane < LANES; lane++) {
        square[i * n + j] = cells[row_start(i) + j].at[lane] = value;
      }
    }
  }
  TIME(times[0], dense_cholesky(ops, square + size * size, square, n));
  TIME(times[1], memcpy(factor.packed, given.packed, cholesky_size(n) * sizeof(double));
       cholesky_factorise(&factor));
  TIME(times[2], factorise(memcpy(cells + n_cells, cells, n_cells * sizeof(lanes)), n, 0));
  printf("%4d %9.0f %9.0f %9.0f %9.0f\n", n, times[0], times[1], times[2], times[2] / LANES);
}

int main(void) {
  const simd *paths[MAX_SIMD_PATHS];
  simd_available(paths);
  printf("rows     dense    panels    a batch  each in it\n");
  const int sizes[] = {2, 5, 15, 157};
  for (size_t i = 0; i < sizeof sizes / sizeof sizes[0]; i++) {
    compare(paths[0], sizes[i]);
  }
  return 0;
}
