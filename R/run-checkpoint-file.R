# A checkpoint file is a serialised object followed by a *checksum trailer*: an 8-byte mark and an 8-byte checksum
# of the object's bytes. `readRDS()` stops before the trailer, so it can read the file too.

checksum_mark <- charToRaw("tmcmcsum")

draft_prefix <- function(path) paste0(path, ".tmcmc-draft-")

# Removes the temporary files of any process that was killed while it wrote this checkpoint.
remove_drafts <- function(path) {
  beside <- list.files(dirname(path), all.files = TRUE, full.names = TRUE)
  file.remove(beside[startsWith(basename(beside), basename(draft_prefix(path)))])
}

#' Replace a file atomically, by writing a temporary file beside it and renaming that
#'
#' @return String that says what went wrong, or `NULL`.
#' @noRd
replace_file <- function(object, path) {
  draft <- paste0(draft_prefix(path), Sys.getpid())
  on.exit(unlink(draft, expand = FALSE))
  warned <- NULL
  note <- function(w) {
    warned <<- conditionMessage(w)
    tryInvokeRestart("muffleWarning")
  }
  done <- tryCatch(error = function(e) warned <<- warned %||% conditionMessage(e), withCallingHandlers(warning = note, {
    bytes <- write_object(object, draft)
    # Check the size, because writing to a full disk may raise no error.
    file.size(draft) == bytes && .Call(ffi_flush_file, draft) && file.rename(draft, path)
  }))
  if (!isTRUE(done)) warned %||% "the disk did not take all of it"
}

#' Write an object and its checksum trailer
#'
#' @return Count: the size in bytes that the file should have.
#' @noRd
write_object <- function(object, path) {
  connection <- file(path, "wb")
  on.exit(close(connection))
  suppressWarnings(serialize(object, connection, xdr = FALSE))
  flush(connection)
  bytes <- seek(connection)
  writeBin(c(checksum_mark, .Call(ffi_checksum, path, bytes)), connection)
  bytes + 16
}

#' Whether a file's contents fail to match its checksum trailer
#'
#' Call this before `readRDS()`, which could return corrupt bytes as draws, or crash R on them.
#'
#' @return Flag. `FALSE` for a file without a trailer, such as `saveRDS()` writes.
#' @noRd
has_wrong_checksum <- function(path) {
  bytes <- file.size(path) - 16
  connection <- file(path, "rb", raw = TRUE)
  on.exit(close(connection))
  seek(connection, max(bytes, 0))
  trailer <- readBin(connection, "raw", 16)
  identical(trailer[1:8], checksum_mark) && !identical(trailer[9:16], .Call(ffi_checksum, path, bytes))
}
