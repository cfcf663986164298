# Compares a program with R at the points that a user evaluates, outside any run. The list `given` and its `config`
# come from read_points(), and have a program.

# Below this, a density that R computes before its log may have underflowed.
lowest_safe_log <- log(.Machine$double.xmin)

#' Use a program as a run would: again with more careful solvers if they need that, and not at all if it is wrong
#'
#' @param evaluate Function of `given`, which checks the program.
#' @return What that returns.
#' @noRd
with_checked_program <- function(given, evaluate) {
  tryCatch(evaluate(given), tmcmc_error_program = function(failure) {
    if (is.null(failure$program)) {
      # The rest of a run's warning is about its draws.
      reason <- paste(c(failure$reason, sub("[.]?\n.*", "", failure$warning)), collapse = ". ")
      translate_as_asked(given$config$target$translate, list(reason = reason))
      stop_no_gradient(reason)
    }
    given$config$translation$target$program <- failure$program
    with_checked_program(replace(given, "model", list(with_program(given$model$in_r, failure$program))), evaluate)
  })
}

#' Evaluate a program, and give it up if R disagrees
#'
#' @param points Double matrix with a column for each point.
#' @param values Double vector: the program's values there, if they are known.
#' @return Double vector, which is `Inf` where the program leaves a point to R.
#' @noRd
checked_values <- function(given, points, values = evaluate_target(replace(given$model, "in_r", list(NULL)), points)) {
  at <- points_to_check(values, points, given$config)
  compare <- if (has_solvers(given$config, "target")) with_unsolved_from_r else with_underflows_from_r
  compare(given$config, points, values, at)
}

#' @param at Integer vector: the points to compare.
#' @noRd
audit_points <- function(config, points, values, at) {
  if (length(at) > 0) {
    # Each point is its own chain, so no finite value is negligible.
    levels <- pmax(values[at], -Inf, na.rm = TRUE)
    audit_sample("target", config, new_audit_sample(points[, at, drop = FALSE], values[at], levels))
  }
}

#' Compare a program without solvers
#'
#' To a chain, all very low values are alike. A user sees whether one is `NaN`, `-Inf` or a number, so R has the last
#' word on those.
#'
#' @inheritParams audit_points
#' @return The values.
#' @noRd
with_underflows_from_r <- function(config, points, values, at) {
  in_r <- function(at) suppressWarnings(with_r_values(values, at, role_in_r(config, "target"), points))
  low <- which(is.na(values) | values < lowest_safe_log)
  expected <- in_r(intersect(at, low))
  underflows <- which(is.finite(values) & !is.finite(expected))
  audit_points(config, points, values, setdiff(at, underflows))
  # A run accepts them where the program has a more stable form than R.
  failure <- tryCatch(audit_points(config, points, values, underflows), tmcmc_error_program = identity)
  is_unlike <- !is.finite(values) & (is.na(values) != is.na(expected) | values != expected)
  in_r(if (inherits(failure, "error")) low else if (any(is_unlike, na.rm = TRUE)) low[!is.finite(values[low])])
}

#' Compare a program with solvers, and let R's solve what those cannot
#'
#' @inherit with_underflows_from_r params return
#' @noRd
with_unsolved_from_r <- function(config, points, values, at) {
  audit_points(config, points, values, at)
  rejected <- which(is.na(values) | values == -Inf)
  if (length(rejected) == 0) {
    return(values)
  }
  causes <- run_program(config$translation$target$program, points[, rejected, drop = FALSE])$deferral
  values[rejected[causes %in% rejecting_causes[["unsolved"]]]] <- -Inf
  solved <- function(at) {
    found <- with_r_values(values, at, careful_in_r(config, "target", pieces = 0), points)
    ifelse(is.finite(found), found, values)
  }
  if (any(is.finite(solved(intersect(at, rejected))[rejected]))) solved(rejected) else values
}

#' @param at Integer vector: the places of the `values` to replace by R's.
#' @param in_r Function from `role_in_r()`.
#' @noRd
with_r_values <- function(values, at, in_r, points) {
  if (length(at) > 0) replace(values, at, in_r(points[, at, drop = FALSE])[1, ]) else values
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
points_to_check <- function(values, points, config) {
  affordable <- if (has_solvers(config, "target")) 0 else checked_cells %/% config$translation$target$program$cells
  most <- min(max(affordable, fewest_checked_points), most_checked_points)
  kinds <- list(which(is.finite(values)), which(values == -Inf), which(is.na(values)))
  variables <- spaced_indices(nrow(points), most %/% 4)
  unique(unlist(lapply(Filter(length, kinds), function(at) {
    measures <- rbind(values[at], points[variables, at, drop = FALSE])
    at[c(spaced_indices(length(at), most), unlist(apply(measures, 1, function(x) c(which.min(x), which.max(x)))))]
  })))
}

# A slope that is wrong by 1e-4 shows over this share of each variable, and a support seldom ends so near.
step_beside <- 1e-3

#' Compare a program with R beside the points, since a wrong one may have the right value and another slope
#'
#' @param values Double vector: the log density at each point.
#' @noRd
check_beside <- function(given, values) {
  at <- points_to_check(replace(values, !is.finite(values), Inf), given$points, given$config)
  if (length(at) > 0) {
    points <- given$points[, at, drop = FALSE]
    checked_values(given, points + step_beside * sin(seq_len(nrow(points))) * ifelse(points == 0, 1, abs(points)))
  }
}
