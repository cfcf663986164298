# `config$translation` has a translation for each *role* that an R function plays in the run: `target`, `surrogate`
# and `derived`. It also has the chains' `starts`, from which the run can begin again in R.

#' @param starts List of chains that have only their seeds and points.
#' @param effort List from `new_effort()`.
#' @return `config$translation`.
#' @noRd
translate_run <- function(config, starts, effort = new_effort()) {
  points <- do.call(cbind, lapply(starts, `[[`, "point"))
  translation <- list(
    target = translate_role(config, "target", effort, points), surrogate = translate_role(config, "surrogate", effort),
    derived = translate_derived(config, effort)
  )
  translation <- translation[lengths(translation) > 0]
  if (length(translation) > 0) c(translation, list(starts = starts))
}

translate_role <- function(config, role, effort = new_effort(), points = NULL) {
  translate_target(role_target(config, role), point_size(config), seen_names(config), config$bounds, effort, points)
}

#' Decide how much a new run may spend on translation
#'
#' @param execution List from `check_execution()`.
#' @return List from `new_effort()`.
#' @noRd
run_effort <- function(config, execution) {
  # An automatic warm-up is long. Without a program, some kernels lack their gradient or the model's structure.
  is_open_ended <- !is.null(config$adapt) && is.null(config$warmup) || isTRUE(config$kernel$needs_gradient) ||
    inherits(config$kernel, "tmcmc_kernel_auto") || !is.null(config$goals)
  evaluations <- if (is_open_ended) Inf else execution$chains * sum(config$n_iter, config$warmup)
  new_effort(evaluations, translation_progress(execution$progress))
}

#' Stop the run, because a program cannot stand in for its function. `run_to_end()` catches this.
#'
#' @param reason String: why, for the printed fit.
#' @param warning String or `NULL`: what the user must be told.
#' @param program List or `NULL`: a better program, to use in place of R.
#' @noRd
stop_translation <- function(role, reason, warning = NULL, program = NULL) {
  fields <- list(role = role, reason = reason, warning = warning, program = program)
  stop_tmcmc("program", "A program was given up.", fields = fields)
}

#' Give up a program that is not wrong, but cannot go where R can. That is news only to a user who asked for it.
#' @noRd
stop_for_r <- function(config, role, reason) {
  is_required <- role != "derived" && isTRUE(role_target(config, role)$translate)
  stop_translation(role, reason, if (is_required) paste0("The run was made in R, because of ", reason, "."))
}

#' Run the chains again from their starts, with one more function in R or with a better program for it
#'
#' No draw is kept, because a wrong program may have shaped them all, and the warm-up too.
#'
#' @param failure Condition from `stop_translation()`.
#' @return A `tmcmc_fit`.
#' @noRd
restart_in_r <- function(config, execution, failure) {
  role <- failure$role
  old <- config$translation[[role]]
  is_in_r <- is.null(failure$program)
  new <- if (is_in_r) list(reason = failure$reason) else replace(old, "program", list(failure$program))
  config$translation[[role]] <- new
  # A program that has failed is no proof of its walls.
  config["bounds"] <- list(if (is_in_r && role == "target") declared_bounds(config$bounds) else config$bounds)
  fit <- run_again(config, execution)
  if (is_in_r && role == "target" && length(inexact_solvers(old$program)) > 0) {
    check_solvers_of_r(fit, old$program)
  }
  # Warn last, so that `options(warn = 2)` leaves correct draws in `tmcmc_last_fit()`.
  if (!is.null(failure$warning)) {
    warn_tmcmc("translate", failure$warning)
  }
  fit
}

#' Let R evaluate the point at which a program has stopped a chain
#'
#' That raises the user's own error, if there is one. It returns only if R finds +Inf too.
#'
#' @param where Function that returns the context for `stop_in_chain()`.
#' @noRd
explain_deferral <- function(config, where) {
  point <- where()$point
  role <- attr(point, "role")
  if (!has_program(config, role)) {
    return(invisible())
  }
  points <- matrix(point)
  try_more_care(config, role, points)
  value <- suppressWarnings(with_error_context(role_in_r(config, role)(points), config, where))
  if (role == "derived" || !identical(value[1], Inf)) {
    cause <- run_program(config$translation[[role]]$program, points, length(value))$deferral
    if (is.na(cause)) {
      stop_mismatch(config, role, points, Inf, value)
    }
    culprit <- if (cause > 0) config$translation[[role]]$causes[cause] else "a solver"
    stop_for_r(config, role, paste(culprit, "(only R could evaluate it at some point)"))
  }
}

#' Get the message of the first error that a chain's program rejected, by letting R raise it
#'
#' @return The chain, with an `error_message` if it has rejected an error.
#' @noRd
explain_first_error <- function(chain, config) {
  if (chain$errors > 0 && is.null(chain$error_message) && has_program(config, "target")) {
    point <- matrix(chain$first_error)
    note <- function(message) chain$error_message <<- message
    value <- suppressWarnings(with_rejection_handler(role_in_r(config, "target")(point), note))
    if (is.null(chain$error_message)) {
      if (has_solvers(config, "target")) {
        try_more_care(config, "target", point)
        stop_for_r(config, "target", unsolved_reason)
      }
      stop_mismatch(config, "target", point, NaN, value)
    }
  }
  chain
}

#' @return Function that evaluates a role's R function. It takes and returns a matrix with a column for each point.
#' @noRd
role_in_r <- function(config, role) {
  in_r <- if (role == "derived") {
    env <- derived_spec(config)$env
    function(points) matrix(apply(points, 2, derive_draw, env = env), ncol = ncol(points))
  } else {
    model <- new_model(role_target(config, role), point_size(config), seen_names(config))
    function(points) evaluate_with_extras(model, points)
  }
  # A translated function may set a seed. It must find the generators that its program assumes, and not the session's.
  if (has_program(config, role)) function(points) with_fixed_seed(in_r(points)) else in_r
}

#' @return Character vector: the lines of the printed fit that say what was translated.
#' @noRd
translation_report <- function(config) {
  roles <- intersect(names(role_labels), names(config$translation))
  unlist(lapply(roles, function(role) {
    reason <- config$translation[[role]]$reason
    program <- config$translation[[role]]$program
    paste0(
      role_labels[[role]], if (is.null(reason)) ": translated" else ": not translated, because of ", reason,
      if (has_solvers(config, role)) paste0(", with ", solver_labels(program)),
      if (solver_care(program) > 0) ", at stricter settings than were given"
    )
  }))
}

#' Give new chains the program's log density in place of R's, if it is computed in another way
#'
#' Warm-up would take the difference for noise.
#'
#' @return The chains. One whose start the program cannot evaluate is left for the first check to find.
#' @noRd
with_own_starts <- function(chains, config) {
  program <- config$translation$target$program
  if (is.null(program$solvers %||% program$simplified %||% program$literal)) {
    return(chains)
  }
  model <- config_model(config)
  lapply(chains, function(chain) {
    outputs <- .Call(ffi_evaluate, list(model = model, points = chain$point))
    if (is.finite(outputs[1])) {
      chain$log_density <- outputs[1]
      chain$extras <- if (length(outputs) > 1) outputs[-1]
    }
    chain
  })
}
