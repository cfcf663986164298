# The warnings that a run raises when it ends.

#' Raise the warnings that were deferred to the end of a run
#'
#' @return The fit.
#' @noRd
warn_about_fit <- function(fit) UseMethod("warn_about_fit")

#' @export
warn_about_fit.tmcmc_fit <- function(fit) {
  stop_if_tied(fit)
  fit$unlogged <- find_unlogged(fit$config, fit$chains[[1]])
  mistakes <- advise_mistakes(fit)
  if ("rounding" %in% names(mistakes) && !"improper" %in% names(mistakes)) {
    stop_if_piled(fit)
  }
  stop_if_integers_set_power(fit)
  warn_about_target(fit)
  warn_about_draws(fit, mistakes)
}

#' Raise the warnings that apply to any kind of model
#'
#' @param mistakes Character vector from `advise_mistakes()`.
#' @return The fit.
#' @noRd
warn_about_draws <- function(fit, mistakes = advise_mistakes(fit)) {
  capped <- c(unsettled = advise_capped(fit))
  is_improper <- names(mistakes) == "improper"
  if (any(is_improper)) {
    # That is why warm-up did not settle, so one warning says both.
    warn_tmcmc(c("improper", names(capped)), c(mistakes[is_improper], capped))
  }
  stuck <- c(stuck = advise_stuck(fit))
  warn_each(c(stuck, stuck = advise_low_chains(fit), mistakes[!is_improper]))
  warn_about_noise(fit)
  warn_about_modes(fit)
  warn_each(c(move_reports(fit, "warning"), if (!any(is_improper)) capped))
  # Poor mixing follows from a mistake or a stuck chain, and that cause has had its warning.
  if (length(c(mistakes, stuck)) == 0) {
    warn_if_unreliable(fit)
  }
  fit
}

# One warning has all the printed advice on a run that is too short or mixes too slowly.
warn_if_unreliable <- function(fit) {
  advice <- advise_precision(fit, printed_diagnostics(fit))
  # Neither slow moves nor a constant integer are evidence that the draws are wrong.
  advice <- advice[!names(advice) %in% c("slow_integers", "constant")]
  if (length(advice) > 0) {
    causes <- c(names(advice), "unreliable")
    warning(new_condition("warning", causes, paste(with_sections(advice), collapse = "\n"), list()))
  }
}

# Diagnosing all draws of a quick fit would take a third of its time. If so many evenly spaced ones pass these limits,
# which leave room for chance, then all draws pass the printed ones.
glance <- list(draws = 2000, in_chain = 500, ess = 700, rhat = 1.0075)

#' @return Data frame from `with_worst_variables()`, which gives the same advice as that of `print()`.
#' @noRd
printed_diagnostics <- function(fit) {
  fit <- monitored_fit(with_centred_angles(fit))
  index <- select_stored(fit, NULL, most = first_printed)
  diagnose <- function(rows) with_worst_variables(fit, summary_table(fit, index, 0.5, rows), rows)
  spacing <- nrow(fit$draws) %/% max(glance$draws / length(fit$chains), glance$in_chain)
  if (spacing > 1) {
    table <- diagnose(seq(spacing, nrow(fit$draws), by = spacing))
    if (isTRUE(all(smaller_ess(table) >= glance$ess, table$rhat < glance$rhat))) {
      return(table)
    }
  }
  diagnose(printed_rows(fit, length(index)))
}

#' @param advice Character vector of paragraphs, named by the classes of their warnings; or `NULL`.
#' @noRd
warn_each <- function(advice) Map(warn_tmcmc, names(advice), advice)

#' Warn about NaN values, rejected errors, the target's own warnings and its errors in the search for a mode
#'
#' @param fit A `tmcmc_fit`.
#' @noRd
warn_about_target <- function(fit) {
  warned <- unique(unlist(lapply(fit$chains, `[[`, "warnings")))
  nan_warnings <- gettext(c("NaNs produced", "NAs produced"), domain = "R")
  undefined <- chain_values(fit, "undefined")
  if (any(undefined > 0)) {
    chain <- fit$chains[[which(undefined > 0)[1]]]
    point <- name_point(chain$first_undefined, fit$config)
    warn_tmcmc(
      "undefined", "The target returned NaN or NA at ", counted(sum(undefined), "proposal"),
      ", which ", if (sum(undefined) == 1) "was" else "were", " rejected. The first in chain ",
      chain$id, " was at ", format_point(point), ".\n",
      "If such points are outside the support, set `lower` and `upper`, or return -Inf. ",
      "If they are inside, the draws are biased.",
      fields = list(count = sum(undefined), chain = chain$id, point = point)
    )
    warned <- setdiff(warned, nan_warnings)
  }
  rejected <- first_rejected_error(fit)
  if (!is.null(rejected)) {
    warn_tmcmc("rejected", advise_rejected(fit), fields = rejected)
  }
  if (!is.null(advise_overflows(fit))) {
    warn_tmcmc("overflow", advise_overflows(fit), fields = list(count = sum(chain_values(fit, "overflows"))))
  }
  if (length(warned) > 0) {
    advice <- if (any(warned %in% nan_warnings)) dropped_nan_advice
    warn_tmcmc("target", "The target gave warnings: ", enumerate(dQuote(warned, FALSE), 5), ".", advice)
  }
  failed <- Find(function(chain) !is.null(chain$probe_error), fit$chains)
  if (!is.null(failed)) {
    warn_tmcmc(
      "probe", "The target failed at a point that warm-up tried while searching for a mode, in ",
      "chain ", failed$id, ": ", failed$probe_error, "\nThe chains met no such point, so the ",
      "draws are not affected. `adapt = adapt_auto(optimise = FALSE)` skips the search."
    )
  }
}

#' @return List: the `count` of errors that were rejected, and the `chain`, `point` and any `first_message` of the
#'   first. `NULL` if there was none.
#' @noRd
first_rejected_error <- function(fit) {
  chain <- Find(function(chain) chain$errors > 0, fit$chains)
  if (!is.null(chain)) {
    list(
      count = sum(chain_values(fit, "errors")), chain = chain$id, point = name_point(chain$first_error, fit$config),
      first_message = chain$error_message
    )
  }
}

dropped_nan_advice <- paste(
  "\nIts value was never NaN. If that is because `na.rm = TRUE` or the like drops terms of the likelihood, the draws",
  "are biased: remove the missing data first, and return -Inf where the model does not hold."
)
