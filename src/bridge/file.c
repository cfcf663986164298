/* File operations that checkpoints need and R does not offer. */
#ifndef _POSIX_C_SOURCE
#define _POSIX_C_SOURCE 200809L /* NOLINT: the standard way to ask for fsync() */
#endif
#include <stdio.h>

#include "bridge/ffi.h"

#ifndef _WIN32
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>
#endif

static const char *file_name(SEXP path) {
  if (TYPEOF(path) != STRSXP || XLENGTH(path) != 1) {
    spec_refuse("path");
  }
  return Rf_translateChar(STRING_ELT(path, 0));
}

/* Returns an eight-byte checksum of the first `bytes` of a file: Fletcher's two sums, modulo 2^32.
 * It detects accidental changes. */
SEXP ffi_checksum(SEXP path, SEXP bytes) {
  SEXP result = PROTECT(Rf_allocVector(RAWSXP, 8));
  double left = Rf_asReal(bytes);
  FILE *file = fopen(file_name(path), "rb");
  unsigned char buffer[1 << 16];
  uint32_t sums[2] = {1, 0};
  while (file != NULL && left >= 1) {
    const size_t n = fread(buffer, 1, left < sizeof buffer ? (size_t)left : sizeof buffer, file);
    left = n > 0 ? left - (double)n : 0;
    for (size_t i = 0; i < n; i++) {
      sums[0] += buffer[i];
      sums[1] += sums[0];
    }
  }
  if (file != NULL) {
    (void)fclose(file);
  }
  for (int i = 0; i < 8; i++) {
    RAW(result)[i] = (Rbyte)(sums[i / 4] >> (8 * (i % 4)));
  }
  UNPROTECT(1);
  return result;
}

/* Waits until a file is on the disk, so that a power cut after a rename cannot leave it empty.
 * Returns TRUE on success. Does nothing on Windows. */
SEXP ffi_flush_file(SEXP path) {
  const char *name = file_name(path);
#ifdef _WIN32
  const bool flushed = name != NULL;
#else
  const int file = open(name, O_WRONLY);
  /* Some file systems do not support fsync(), which does not count as a failure. */
  const bool flushed = file >= 0 && (fsync(file) == 0 || errno == EINVAL || errno == ENOTSUP);
  if (file >= 0) {
    close(file);
  }
#endif
  return Rf_ScalarLogical(flushed);
}
