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
#' The temporary file is private while it is written, and then gets the permissions of the one that it replaces.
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
    if (file.exists(path)) create_private_file(draft)
    write_object(object, draft)
    # A full disk may show only as a warning, when the last bytes are written on closing.
    is.null(warned) && .Call(ffi_flush_file, draft) && {
      if (file.exists(path)) copy_permissions(path, draft)
      is.null(warned <- rename_file(draft, path))
    }
  }))
  if (!isTRUE(done)) warned %||% "the disk did not take all of it"
}

# Writes an object and its checksum trailer. R's seek() is unreliable on Windows, so sizes come from the closed file.
write_object <- function(object, path) {
  write_with <- function(mode, write) {
    connection <- file(path, mode, raw = TRUE)
    on.exit(close(connection))
    write(connection)
  }
  write_with("wb", function(connection) suppressWarnings(serialize(object, connection, xdr = FALSE)))
  trailer <- c(checksum_mark, .Call(ffi_checksum, path, file.size(path))[1:8])
  write_with("ab", function(connection) writeBin(trailer, connection))
}

#' Whether a file's contents fail to match its checksum trailer
#'
#' Call this before `readRDS()`, which could return corrupt bytes as draws, or crash R on them.
#'
#' @return Flag. `FALSE` for a file without a trailer, such as `saveRDS()` writes.
#' @noRd
has_wrong_checksum <- function(path) {
  found <- matrix(.Call(ffi_checksum, path, file.size(path) - 16), 8)
  identical(found[, 2], checksum_mark) && !identical(found[, 3], found[, 1])
}
