/* File operations that checkpoints need and R does not offer. */
#ifndef _POSIX_C_SOURCE
#define _POSIX_C_SOURCE 200809L /* NOLINT: the standard way to ask for fsync() */
#endif
#ifndef _DARWIN_C_SOURCE
#define _DARWIN_C_SOURCE /* NOLINT: and for F_FULLFSYNC on macOS */
#endif
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>

#include "bridge/ffi.h"

#ifdef _WIN32
#include <io.h>
#else
#include <sys/stat.h>
#include <unistd.h>
#endif

static const char *file_name(SEXP path) {
  if (TYPEOF(path) != STRSXP || XLENGTH(path) != 1) {
    spec_refuse("path");
  }
  return Rf_translateChar(STRING_ELT(path, 0));
}

/* Returns an eight-byte checksum of the first `bytes` of a file: Fletcher's two sums, modulo 2^32.
 * It detects accidental changes. Then come the file's next 16 bytes, or zeros. */
SEXP ffi_checksum(SEXP path, SEXP bytes) {
  SEXP result = PROTECT(Rf_allocVector(RAWSXP, 8 + 16));
  memset(RAW(result), 0, 8 + 16);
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
    if (fread(buffer, 1, 16, file) == 16) {
      memcpy(RAW(result) + 8, buffer, 16);
    }
    (void)fclose(file);
  }
  for (int i = 0; i < 8; i++) {
    RAW(result)[i] = (Rbyte)(sums[i / 4] >> (8 * (i % 4)));
  }
  UNPROTECT(1);
  return result;
}

static bool flush_to_disk(int file) {
#ifdef _WIN32
  return _commit(file) == 0;
#else
#ifdef F_FULLFSYNC
  /* On macOS, fsync() leaves the data in the drive's own cache. */
  if (fcntl(file, F_FULLFSYNC) == 0) {
    return true;
  }
#endif
  /* Some file systems do not support fsync(), which does not count as a failure. */
  return fsync(file) == 0 || errno == EINVAL || errno == ENOTSUP;
#endif
}

/* Waits until a file is on the disk, so that a power cut after a rename cannot leave it empty.
 * Returns TRUE on success. */
SEXP ffi_flush_file(SEXP path) {
  const int file = open(file_name(path), O_WRONLY);
  const bool flushed = file >= 0 && flush_to_disk(file);
  if (file >= 0) {
    close(file);
  }
  return Rf_ScalarLogical(flushed);
}

/* Gives a file the group of another, and its owner too where that is allowed. Returns TRUE if it
 * then has that group. */
SEXP ffi_copy_owner(SEXP from, SEXP to) {
#ifdef _WIN32
  (void)from;
  (void)to;
  return Rf_ScalarLogical(true);
#else
  const char *path = file_name(to);
  struct stat old;
  struct stat now;
  if (stat(file_name(from), &old) != 0 || stat(path, &now) != 0) {
    return Rf_ScalarLogical(false);
  }
  return Rf_ScalarLogical(chown(path, old.st_uid, old.st_gid) == 0 || now.st_gid == old.st_gid ||
                          chown(path, (uid_t)-1, old.st_gid) == 0);
#endif
}
