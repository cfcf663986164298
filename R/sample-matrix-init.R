# A matrix as `init` has a start for each chain in its rows. A user may have meant it as one matrix variable, and R's
# recycling then hides the mistake.

#' @param init Matrix.
#' @return String.
#' @noRd
advise_matrix_init <- function(init) {
  paste0(
    "`init` is a ", nrow(init), " x ", ncol(init), " matrix, which means ", counted(nrow(init), "chain"), " of ",
    counted(ncol(init), "variable"), ". For one matrix variable, name it in a list: `init = list(B = <matrix>)`."
  )
}

#' Run a sampler, and point out a matrix `init` if the target seems to want it whole
#'
#' @param init Any object.
#' @param code Expression that returns a fit.
#' @return The fit.
#' @noRd
with_matrix_advice <- function(init, code) {
  if (!is.matrix(init) || !is.numeric(init) || min(dim(init)) < 2) {
    return(code)
  }
  fit <- withCallingHandlers(code, tmcmc_error = function(e) {
    if (identical(e$stage, "start") || inherits(e, "tmcmc_error_start")) {
      e$message <- paste0(e$message, "\n", advise_matrix_init(init))
      stop(e)
    }
  })
  if (may_try_whole_matrix(init, fit$config) && wants_whole_matrix(init, fit$config$target)) {
    warn_tmcmc("matrix_init", "The target seems to expect a whole matrix, but got one row. ", advise_matrix_init(init))
  }
  fit
}

# Compiled code inside the target might read past an argument of another size. So unless the target is known to be plain
# R, it is tried only on a matrix that does not look like dispersed starts.
may_try_whole_matrix <- function(init, config) {
  is_alike <- nrow(unique(init)) == 1 || isSymmetric(unname(init))
  is_closure_target(config$target) && is.null(config$target$signature) &&
    (has_program(config, "target") || is_alike && !find_globals(list(config$target))$compiled)
}

#' Test whether a target treats a row as if it were recycled to the whole matrix
#'
#' A target for rows either ignores the rest of a matrix, or counts each row once more.
#'
#' @return Flag.
#' @noRd
wants_whole_matrix <- function(init, target) {
  value <- function(x) {
    result <- tryCatch(
      do.call(target$fun, c(list(x), target$args), quote = TRUE)[[1]],
      warning = identity, error = identity
    )
    if (is_number(result)) result else NA
  }
  recycled <- function(row, rows = nrow(init)) {
    matrix(rep_len(row, rows * ncol(init)), rows, dimnames = list(NULL, colnames(init)))
  }
  row <- init[1, ]
  shifted <- row + 0.1 * sqrt(seq_along(row))
  with_fixed_seed({
    whole <- value(recycled(shifted))
    ratio <- (whole - value(recycled(row))) / (value(shifted) - value(row))
    uses_last <- whole != value(replace(recycled(shifted), length(init), shifted[ncol(init)] + 0.1))
    needs_size <- is.na(value(recycled(shifted, nrow(init) + 1)))
    # A prior over all elements moves the ratio away from 1, so the size must then matter too.
    isTRUE(uses_last && abs(ratio - 1) < if (needs_size) 0.4 else 1e-8)
  })
}
