# Gives a program's own solvers more *care*, where that matters: tighter tolerances, more steps and a finer search.

# The levels of care beyond the user's settings. Each tightens the tolerances in src/program/ode_control.c, allows
# more steps, and cuts each range into more pieces.
most_care <- 3
steps_per_care <- 16
pieces_per_care <- 4
first_pieces <- c(ode = 256, integral = 32, root = 1)

# An error matters if it changes a ratio of densities by about this share, or a variable by this share of its spread.
material_error <- 0.05

# A rejected point matters if it is really no further below the chain than this: one in 20,000 would be accepted.
material_drop <- 10

solver_care <- function(program) program$solvers[[1]]$care %||% 0L

# Pieces multiply if a solver calls another, so the two then share them.
shared_pieces <- function(program, pieces) {
  as.integer(ceiling(if (has_nested_solvers(program)) sqrt(pieces) else pieces))
}

#' @return The program, at the next level of care.
#' @noRd
with_more_care <- function(program) {
  care <- solver_care(program) + 1L
  program$solvers <- lapply(program$solvers, function(solver) {
    solver$care <- care
    solver$pieces <- if (!is.null(solver$program)) {
      shared_pieces(program, first_pieces[[solver$method]] * pieces_per_care^(care - 1))
    }
    solver$most_steps <- if (solver$method == "ode") min(solver$most_steps * steps_per_care, most_steps)
    solver
  })
  program
}

#' Start the run again with more careful solvers, or stop it if they have had their last chance
#'
#' @param point Double vector: where they were seen to be wrong.
#' @noRd
stop_for_more_care <- function(config, role, point) {
  program <- config$translation[[role]]$program
  if (solver_care(program) < most_care) {
    reason <- "a solver (at the given settings it is wrong at some point)"
    stop_translation(role, reason, program = with_more_care(program))
  }
  stop_tmcmc(
    "solver", "A solver is not reliable at ", format_point(name_point(c(point), config)), ": ", solver_labels(program),
    ".\nIts result still changes with tighter tolerances and more steps, so the draws would be wrong.\n",
    solver_advice
  )
}

solver_advice <- paste(
  "For `integrate()`, give limits close to any narrow peak, or split the range there. For deSolve, lower `rtol` and",
  "`atol`, raise `maxsteps`, or give an `hmax` below the length of any pulse. For `uniroot()`, lower `tol`."
)

#' Start the run again if more care gives a value at a point where the program has none
#'
#' @param point Double matrix of one column.
#' @noRd
try_more_care <- function(config, role, point) {
  program <- config$translation[[role]]$program
  if (has_solvers(config, role) && solver_care(program) < most_care) {
    if (is.finite(run_program(with_more_care(program), point, count_outputs(config, role))$values[1])) {
      stop_for_more_care(config, role, point)
    }
  }
}

#' Check that more care changes nothing that matters, at some draws and at some rejected points
#'
#' R's solver may share a fault with ours, as when both pass over a narrow peak.
#'
#' @param values Double matrix: the program's outputs at the sample's points.
#' @param doubted Integer vector from `doubted_points()`.
#' @noRd
check_care <- function(role, config, sample, values, doubted) {
  draws <- which(sample$is_draw)[order(sample$log_densities[sample$is_draw])]
  draws <- draws[spaced_indices(length(draws), most_rechecked[["draws"]])]
  program <- config$translation[[role]]$program
  closer <- function(at) run_program(with_more_care(program), sample$points[, at, drop = FALSE], nrow(values))$values
  own <- values[, draws, drop = FALSE]
  better <- closer(draws)
  is_density <- row(own) == 1 & role != "derived"
  is_wide <- abs(better - own) > material_error * apply(values[, sample$is_draw, drop = FALSE], 1, typical_gap)
  is_wide <- is_wide & !is.na(is_wide) & !is_density
  # The spread of a variable that is really constant is only the solver's error.
  is_wrong <- is_wide & !is_solvers_error(program, sample$points[, draws, drop = FALSE], own, better, is_wide)
  is_wrong[is_density] <- is_material((better - own)[is_density])
  is_cut <- closer(doubted)[1, ] > sample$floors[doubted] + negligible_drop - material_drop
  wrong <- c(draws[colSums(is_wrong, na.rm = TRUE) > 0], doubted[which(is_cut)])
  if (length(wrong) > 0) {
    stop_for_more_care(config, role, sample$points[, wrong[1]])
  }
}

#' @param gaps Double vector: the errors of a log density at some draws. One that they all share is harmless.
#' @return Logical vector.
#' @noRd
is_material <- function(gaps) abs(gaps - stats::median(gaps, na.rm = TRUE)) > material_error
