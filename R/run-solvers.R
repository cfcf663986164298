# What a run must allow for if its program has solvers, which agree with R's only to the user's tolerances.

# The patterns of errors that src/program/solver.h can make on purpose: two even pairs, and four erratic ones.
disturbances <- 1:12

has_solvers <- function(config, role) length(config$translation[[role]]$program$solvers) > 0

solver_methods <- function(program) vapply(program$solvers, `[[`, "", "method")

#' Decide whether the error of R's solvers explains differences from a program
#'
#' The program runs again with errors of that size, which shows how much they grow on the way to each output.
#'
#' @param points Double matrix with a column for each point.
#' @param values,expected Double matrices with a column for each point: the program's outputs, and R's.
#' @param differs Logical matrix: the elements to decide on.
#' @return Logical matrix.
#' @noRd
is_solvers_error <- function(program, points, values, expected, differs = row(values) == 1) {
  at <- which(colSums(differs) > 0 & length(program$solvers) > 0)
  allowed <- 0 * differs
  may_fail <- differs & FALSE
  for (pattern in if (length(at) > 0) disturbances) {
    program$solvers <- lapply(program$solvers, replace, "disturbance", pattern)
    disturbed <- run_program(program, points[, at, drop = FALSE], nrow(values))$values
    change <- abs(disturbed - values[, at])
    allowed[, at] <- allowed[, at] + ifelse(is.finite(change), change, 0)
    # A state near zero may come out on either side of it, and then have no log.
    may_fail[, at] <- may_fail[, at] | is.finite(disturbed) != is.finite(values[, at])
  }
  (abs(values - expected) <= allowed) %in% TRUE | may_fail & is.finite(values) != is.finite(expected)
}
