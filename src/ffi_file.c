#ifndef _POSIX_C_SOURCE
#define _POSIX_C_SOURCE 200809L /* NOLINT: the standard way to ask for fsync() */
#endif
#include "ffi.h"

#ifndef _WIN32
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>
#endif

/* Waits until a file is on the disk, so that a power cut after a rename cannot leave it empty.
 * Returns whether all went well. */
SEXP ffi_flush_file(SEXP path) {
  if (TYPEOF(path) != STRSXP || XLENGTH(path) != 1) {
    spec_refuse("path");
  }
  bool flushed = true;
#ifndef _WIN32
  const int file = open(Rf_translateChar(STRING_ELT(path, 0)), O_WRONLY);
  /* Some file systems have no such operation. */
  flushed = file >= 0 && (fsync(file) == 0 || errno == EINVAL || errno == ENOTSUP);
  if (file >= 0) {
    close(file);
  }
#endif
  return Rf_ScalarLogical(flushed);
}
