# A checkpoint's file is a serialised object and then a *seal*, which `readRDS()` never reaches: a mark,
# and a checksum of all before it.

checksum_mark <- charToRaw("tmcmcsum")

draft_prefix <- function(path) paste0(path, ".tmcmc-draft-")

# A process that is killed while it writes leaves its draft behind.
remove_drafts <- function(path) {
  beside <- list.files(dirname(path), all.files = TRUE, full.names = TRUE)
  file.remove(beside[startsWith(basename(beside), basename(draft_prefix(path)))])
}

#' Write beside a file and then rename, so that it is whole at every moment
#'
#' @return String that says what went wrong, or `NULL`.
#' @noRd
replace_file <- function(object, path) {
  draft <- paste0(draft_prefix(path), Sys.getpid())
  on.exit(unlink(draft, expand = FALSE))
  said <- NULL
  note <- function(w) {
    said <<- conditionMessage(w)
    tryInvokeRestart("muffleWarning")
  }
  done <- tryCatch(error = function(e) said <<- said %||% conditionMessage(e), withCallingHandlers(warning = note, {
    bytes <- write_object(object, draft)
    # A full disk may show only in the size.
    file.size(draft) == bytes && .Call(ffi_flush_file, draft) && file.rename(draft, path)
  }))
  if (!isTRUE(done)) said %||% "the disk did not take all of it"
}

#' @return Count: the bytes that should now be in the file.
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

#' Damaged bytes could pass for draws, or crash R as it reads them
#'
#' @return Flag. A file without a seal, such as `saveRDS()` writes, has no broken one.
#' @noRd
has_wrong_checksum <- function(path) {
  bytes <- file.size(path) - 16
  connection <- file(path, "rb", raw = TRUE)
  on.exit(close(connection))
  seek(connection, max(bytes, 0))
  trailer <- readBin(connection, "raw", 16)
  identical(trailer[1:8], checksum_mark) && !identical(trailer[9:16], .Call(ffi_checksum, path, bytes))
}
