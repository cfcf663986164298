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
