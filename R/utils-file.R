# Windows refuses to rename a file while another process, such as a virus scanner, has it open. That seldom lasts long.
# These pauses between tries add up to about two and a half seconds.
rename_pauses <- 0.01 * 2^(0:7)

#' @param from,to Strings.
#' @param rename Function like `file.rename()`.
#' @return String that says what went wrong, or `NULL`.
#' @noRd
rename_file <- function(from, to, rename = file.rename) {
  for (pause in c(rename_pauses, 0)) {
    outcome <- tryCatch(rename(from, to), warning = conditionMessage)
    if (isTRUE(outcome)) {
      return(NULL)
    }
    Sys.sleep(pause * file.exists(from))
  }
  if (is_string(outcome)) outcome else "it could not be renamed"
}

# Linux gives up on a chain of symbolic links at this length, since it may be a loop.
most_links <- 40

#' @return String: the path that a symbolic link leads to, even if no file is there yet.
#' @noRd
follow_links <- function(path) {
  for (i in seq_len(most_links)) {
    link <- Sys.readlink(path)
    if (is.na(link) || !nzchar(link)) {
      break
    }
    path <- if (startsWith(link, "/")) link else file.path(dirname(path), link)
  }
  path
}

# Whoever opens a file keeps their access, so it must be private from its first moment.
create_private_file <- function(path) {
  before <- Sys.umask("077")
  on.exit(Sys.umask(before))
  file.create(path)
  # A folder's default access list overrides the mask.
  Sys.chmod(path, "600", use_umask = FALSE)
}

# If the group cannot be kept, its rights must not pass to another.
copy_permissions <- function(from, to) {
  mode <- file.mode(from)
  Sys.chmod(to, if (.Call(ffi_copy_owner, from, to)) mode else mode & as.octmode("707"), use_umask = FALSE)
}
