# What a run must allow for if its program has solvers. They agree with R's only to the user's tolerances, and either
# may fail or miss something. docs/solvers.md describes how a run finds out which is right.

# The patterns of errors that src/program/solver.h can make on purpose: two even pairs, and four erratic ones.
disturbances <- 1:12
even_disturbances <- 4

# Those for sparse matrices are exact, so nothing here concerns them.
inexact_solvers <- function(program) {
  if (length(program$solvers) > 0) Filter(function(solver) !is.null(solver$program), program$solvers)
}

has_solvers <- function(config, role) length(inexact_solvers(config$translation[[role]]$program)) > 0

has_nested_solvers <- function(program) {
  any(vapply(program$solvers, function(solver) "solve" %in% solver$program$operations, NA))
}

solver_labels <- function(program) paste(unique(vapply(inexact_solvers(program), `[[`, "", "label")), collapse = "; ")

#' Decide whether the error of R's solvers explains differences from a program
#'
#' The program runs again with errors of that size, which shows how much they grow on the way to each output.
#'
#' @param points Double matrix with a column for each point.
#' @param values,expected Double matrices with a column for each point: the program's outputs, and R's.
#' @param differs Logical matrix: the elements to decide on.
#' @return Logical matrix.
#' @noRd
is_solvers_error <- function(program, points, values, expected, differs) {
  at <- which(colSums(differs) > 0 & length(inexact_solvers(program)) > 0)
  allowed <- 0 * differs
  may_fail <- differs & FALSE
  # Erratic errors in one solver would keep another that calls it from converging.
  for (pattern in if (length(at) > 0) disturbances[!has_nested_solvers(program) | disturbances <= even_disturbances]) {
    program$solvers <- lapply(program$solvers, replace, "disturbance", pattern)
    disturbed <- run_program(program, points[, at, drop = FALSE], nrow(values))$values
    change <- abs(disturbed - values[, at])
    allowed[, at] <- allowed[, at] + ifelse(is.finite(change), change, 0)
    # A state near zero may come out on either side of it, and then have no log.
    may_fail[, at] <- may_fail[, at] | is.finite(disturbed) != is.finite(values[, at])
  }
  (abs(values - expected) <= allowed) %in% TRUE | may_fail & is.finite(values) != is.finite(expected)
}

# A closer look costs tens of evaluations, and R can take seconds to fail. So a check takes only so many points.
most_rechecked <- c(draws = 6, rejected = 4, disputed = 3)

# A rejected point is near the draws within this many times their range. Hamiltonian moves can end far beyond.
near_ranges <- 10

#' Check a program that has solvers, in place of the rest of `audit_sample()`
#'
#' @param values Double matrix: the program's outputs at the sample's points.
#' @param causes Double vector: those of its deferrals there.
#' @return Character vector: the warnings that R gave at the draws.
#' @noRd
audit_solvers <- function(role, config, sample, values, causes) {
  doubted <- if (role == "target") doubted_points(sample, causes %in% rejecting_causes)
  # A surrogate may be coarse on purpose.
  if (sample$is_posterior && role != "surrogate") {
    check_care(role, config, sample, values, doubted)
  }
  in_r <- point_by_point(role_in_r(config, role), nrow(values))
  compare <- function(at, in_r) {
    used <- seq_along(causes) %in% at
    found <- evaluate_in_r(in_r, sample, used, values, stop)
    c(found, list(is_r_wrong = settle_differences(role, config, sample, values, found$values, causes, in_r)))
  }
  # deSolve returns what it has after a failure, so its failures must be watched for.
  if (length(doubted) > 0) {
    compare(doubted, careful_in_r(config, role, pieces = 0))
  }
  # At absurd points R's solvers take long, and are no judge.
  likely <- which(is.na(causes) & !is_rejected(sample$log_densities, sample))
  first <- likely[spaced_indices(length(likely), most_rechecked[["draws"]])]
  found <- compare(first, in_r)
  # Where R's solver is wrong it is often slow too, and its warnings are about itself.
  if (!found$is_r_wrong) {
    rest <- compare(setdiff(likely, first), in_r)
    if (!rest$is_r_wrong) c(found$warnings, rest$warnings)
  }
}

#' Give up a program unless its differences from R are rounding, tolerance or the fault of R's solvers
#'
#' @inheritParams audit_solvers
#' @param expected Double matrix: R's outputs.
#' @param in_r Function that gave them.
#' @return Flag: whether R's solvers were at fault.
#' @noRd
settle_differences <- function(role, config, sample, values, expected, causes, in_r) {
  program <- config$translation[[role]]$program
  differs <- find_differences(role, program, sample, values, expected)
  disputed <- intersect(order(-abs(values - expected)[1, ], na.last = FALSE), which(colSums(differs) > 0))
  any(vapply(disputed[spaced_indices(length(disputed), most_rechecked[["disputed"]])], FUN.VALUE = NA, function(j) {
    check_care_against_r(role, config, sample, j, expected[, j])
    if (is.na(causes[j]) && is_r_wrong(role, config, sample, j, expected[, j])) {
      return(TRUE)
    }
    is_cut <- role == "target" && is_rejected(values[1, ], sample)[j]
    if (is_cut || has_failed_solver(program, sample$points[, j], nrow(values))) {
      stop_for_r(config, role, unsolved_reason)
    }
    check_is_rounding(role, config, sample, j, values[, j], expected[, j], differs[, j], in_r)
    FALSE
  }))
}

# The user's code may have caught the failure, and put any value in its place.
has_failed_solver <- function(program, point, outputs) {
  steps <- trace_program(program, point, outputs)
  statuses <- steps$values[(cumsum(steps$lengths) - steps$lengths + 1)[steps$names == "solve"]]
  any(statuses != 0, na.rm = TRUE)
}

unsolved_reason <- "a solver (it has no result at some point where R has one)"

#' Choose the rejected points that a solver may have cut from the posterior
#'
#' @param sample List from `new_audit_sample()`.
#' @param is_unsolved Logical vector.
#' @return Integer vector: the columns of those that are nearest to the draws, the unsolved ones first.
#' @noRd
doubted_points <- function(sample, is_unsolved) {
  rejected <- which(is_rejected(sample$log_densities, sample))
  if (!sample$is_posterior || length(rejected) == 0) {
    return(integer())
  }
  ends <- apply(sample$points[, sample$is_draw, drop = FALSE], 1, range)
  beyond <- pmax(ends[1, ] - sample$points, sample$points - ends[2, ], 0) / (ends[2, ] - ends[1, ])
  # A variable that has not moved gives no scale.
  distances <- apply(replace(beyond, ends[1, ] == ends[2, ], 0), 2, max)
  ranked <- order(!is_unsolved, is.finite(sample$log_densities), distances)
  utils::head(intersect(ranked, rejected[which(distances[rejected] <= near_ranges)]), most_rechecked[["rejected"]])
}

#' Start the run again if more care brings a program to R's outputs
#'
#' @param j Count: a point's column in the sample.
#' @param expected Double vector: R's outputs there.
#' @noRd
check_care_against_r <- function(role, config, sample, j, expected) {
  program <- config$translation[[role]]$program
  careful <- with_more_care(program)
  point <- sample$points[, j, drop = FALSE]
  closer <- run_program(careful, point, length(expected))$values
  if (!gives_at(program, closer, role, sample, j) && gives_at(careful, expected, role, sample, j)) {
    stop_for_more_care(config, role, point)
  }
}

#' @inheritParams check_care_against_r
#' @return Flag: whether there is evidence that R's own solver has caused a difference from the program.
#' @noRd
is_r_wrong <- function(role, config, sample, j, expected) {
  program <- config$translation[[role]]$program
  # deSolve does not know where the derivative switches, and may step over a pulse that no `hmax` could find.
  blind <- replace(program, "solvers", list(lapply(program$solvers, replace, "passes_switches", TRUE)))
  point <- sample$points[, j, drop = FALSE]
  agrees_in <- function(pieces) {
    gives_at(program, careful_in_r(config, role, shared_pieces(program, pieces))(point), role, sample, j)
  }
  admits_failure <- function() identical(careful_in_r(config, role, pieces = 0, if_failed = Inf)(point)[1], Inf)
  gives_at(blind, expected, role, sample, j) || !identical(expected[1], Inf) && admits_failure() ||
    !is.null(Find(agrees_in, careful_pieces))
}

#' @param outputs Double vector.
#' @return Flag: whether a program has a result at point `j` of a sample, and it is those outputs within the tolerances.
#' @noRd
gives_at <- function(program, outputs, role, sample, j) {
  # The draws give a variable its scale.
  at <- c(j, if (role == "derived" || length(outputs) > 1) which(sample$is_draw))
  part <- subset_sample(sample, at)
  own <- run_program(program, part$points, length(outputs))
  expected <- replace(own$values, seq_along(outputs), outputs)
  is.na(own$deferral[1]) && !any(find_differences(role, program, part, own$values, expected))
}

#' @param in_r Function of a matrix of points: the target as it is now.
#' @return Flag: whether it gives the chain's log density, up to the tolerances or the faults of R's solvers.
#' @noRd
is_same_but_for_solvers <- function(chain, config, in_r) {
  program <- config$translation$target$program
  own <- c(chain$log_density, chain$extras)
  sample <- new_audit_sample(matrix(chain$point), own[1])
  expected <- replace(own, 1, suppressWarnings(point_by_point(in_r, 1)(sample$points)))
  gives <- function(outputs) gives_at(program, outputs, "target", sample, 1)
  gives(own) && (gives(expected) || is_r_wrong("target", config, sample, 1, expected))
}
