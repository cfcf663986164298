# The warnings that a run raises when it ends.

#' Raise the warnings that were deferred to the end of a run
#'
#' @return The fit.
#' @noRd
warn_about_fit <- function(fit) UseMethod("warn_about_fit")

#' @export
warn_about_fit.tmcmc_fit <- function(fit) {
  stop_if_tied(fit)
  mistakes <- advise_mistakes(fit)
  if (any(names(mistakes) %in% c("rounding", "slight_rounding")) && !"improper" %in% names(mistakes)) {
    stop_if_piled(fit)
  }
  stop_if_integers_set_power(fit)
  warn_about_target(fit)
  is_improper <- warn_if_improper(fit, mistakes)
  warn_if_stuck(fit)
  warn_each(c(stuck = advise_low_chains(fit), mistakes[!names(mistakes) %in% c("slight_rounding", "improper")]))
  warn_about_noise(fit)
  warn_about_modes(fit)
  warn_each(c(leaf_reports(fit, "warning"), unsettled = if (!is_improper) advise_capped(fit)))
  fit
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
