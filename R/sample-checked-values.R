# Compares a program with R at the points that a user evaluates, outside any run. Each function takes the list `given`
# from read_points(), whose model has a program.

# Below this, a density that R computes before its log may have underflowed.
lowest_safe_log <- log(.Machine$double.xmin)

#' Evaluate a program, and stop if R disagrees
#'
#' @param points Double matrix with a column for each point.
#' @return Double vector, which is `Inf` where the program leaves a point to R.
#' @noRd
checked_values <- function(given, points) {
  program <- given$config$translation$target$program
  values <- evaluate_target(replace(given$model, "in_r", list(NULL)), points)
  is_unsolved <- is.na(values) & length(program$solvers) > 0
  if (any(is_unsolved)) {
    causes <- run_program(program, points[, is_unsolved, drop = FALSE])$deferral
    is_unsolved[is_unsolved] <- causes %in% rejecting_causes[["unsolved"]]
  }
  at <- points_to_check(replace(values, is_unsolved, Inf), points, program)
  # To a chain, all low values are alike. A user sees whether one is NaN, -Inf or a number.
  is_low <- !is_unsolved & (is.na(values) | values < lowest_safe_log)
  expected <- suppressWarnings(with_r_values(values, at[is_low[at]], given$model, points))
  underflows <- which(is.finite(values) & !is.finite(expected))
  stop_if_mismatch(find_failure(given, points, values, setdiff(at, underflows)), given)
  is_unlike <- !is.finite(values) & paste(values) != paste(expected)
  if (any(is_unlike) || !is.null(find_failure(given, points, values, underflows))) {
    values <- suppressWarnings(with_r_values(values, which(is_low), given$model, points))
  }
  replace(values, is_unsolved, -Inf)
}

#' @param at Integer vector: the places of the `values` to replace by R's.
#' @noRd
with_r_values <- function(values, at, model, points) {
  if (length(at) > 0) replace(values, at, evaluate_target(model$in_r, points[, at, drop = FALSE])) else values
}

# Translation takes as long as 200 calls of R or more, so that many add little. Long vectors and solvers make a call
# dear, and then there are fewer.
most_checked_points <- 200
fewest_checked_points <- 8
checked_cells <- 1e6

#' @param values Double vector: the program's. Points where it is `Inf` are never chosen.
#' @return Integer vector: points spread over those with each kind of value, and the extremes of the value and of some
#'   variables.
#' @noRd
points_to_check <- function(values, points, program) {
  affordable <- if (length(program$solvers) > 0) 0 else checked_cells %/% program$cells
  most <- min(max(affordable, fewest_checked_points), most_checked_points)
  kinds <- list(which(is.finite(values)), which(values == -Inf), which(is.na(values)))
  variables <- spaced_indices(nrow(points), most %/% 4)
  unique(unlist(lapply(Filter(length, kinds), function(at) {
    measures <- rbind(values[at], points[variables, at, drop = FALSE])
    at[c(spaced_indices(length(at), most), unlist(apply(measures, 1, function(x) c(which.min(x), which.max(x)))))]
  })))
}

#' @param at Integer vector: the points to compare.
#' @return The condition with which a run would give up the program, or `NULL`.
#' @noRd
find_failure <- function(given, points, values, at) {
  if (length(at) > 0) {
    # Each point is its own chain, so no finite value is negligible.
    sample <- new_audit_sample(points[, at, drop = FALSE], values[at], pmax(values[at], -Inf, na.rm = TRUE))
    tryCatch(tmcmc_error_program = identity, {
      audit_sample("target", given$config, sample)
      NULL
    })
  }
}

stop_if_mismatch <- function(failure, given) {
  if (!is.null(failure)) {
    # The rest of a run's warning is about its draws.
    reason <- paste(c(failure$reason, sub("[.]?\n.*", "", failure$warning)), collapse = ". ")
    translate_as_asked(given$config$target$translate, list(reason = reason))
    stop_no_gradient(reason)
  }
}

# A slope that is wrong by 1e-4 shows over this share of each variable, and a support seldom ends so near.
step_beside <- 1e-3

#' Compare a program with R beside the points, since a wrong one may have the right value and another slope
#'
#' @param values Double vector: the log density at each point.
#' @noRd
check_beside <- function(given, values) {
  at <- points_to_check(replace(values, !is.finite(values), Inf), given$points, given$config$translation$target$program)
  if (length(at) > 0) {
    points <- given$points[, at, drop = FALSE]
    checked_values(given, points + step_beside * sin(seq_len(nrow(points))) * ifelse(points == 0, 1, abs(points)))
  }
}
