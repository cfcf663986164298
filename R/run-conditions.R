# Handles the errors and warnings that a target raises during a run.

#' Apply a function that may call the user's R code to a chain
#'
#' The code uses the chain's own copy of R's generator. Its warnings are muffled, and the first 10 distinct ones are
#' recorded in the chain, because a target may warn at every iteration.
#'
#' @param action Function that takes and returns a chain.
#' @return The chain.
#' @noRd
with_user_code <- function(chain, config, action, calls_r = !runs_on_threads(config)) {
  if (!calls_r) {
    return(action(chain))
  }
  result <- with_noted_warnings(with_r_stream(chain, action))
  add_warnings(result$value, result$warnings)
}

most_warnings <- 10

#' @param code Expression.
#' @return List: its `value`, and the messages of its first distinct `warnings`, which are muffled.
#' @noRd
with_noted_warnings <- function(code) {
  seen <- NULL
  note <- function(w) {
    if (length(seen) < most_warnings && !conditionMessage(w) %in% seen) {
      seen <<- c(seen, conditionMessage(w))
    }
    tryInvokeRestart("muffleWarning")
  }
  value <- withCallingHandlers(code, warning = note)
  list(value = value, warnings = seen)
}

add_warnings <- function(chain, messages) {
  if (length(messages) > 0) {
    chain$warnings <- utils::head(union(chain$warnings, messages), most_warnings)
  }
  chain
}

target_error_advice <- paste(
  "\nIf such points have no probability, return -Inf there, or use `target_r(f, on_error = \"reject\")`.",
  "`tmcmc_continue(tmcmc_last_fit(), target = )` goes on with the new target."
)

dropped_nan_advice <- paste(
  "\nIts value was never NaN. If that is because `na.rm = TRUE` or the like drops terms of the likelihood, the draws",
  "are biased: remove the missing data first, and return -Inf where the model does not hold."
)

unbounded_advice <- paste(
  "The density is not negligible on the way there, and a chain could never leave such a point.",
  "It may be unbounded, as where a variance shrinks to zero; a prior or a bound prevents that.", sign_advice
)

#' Add the chain, iteration and point to any error
#'
#' @param code Expression that evaluates the target.
#' @param where Function that returns the *context*: a list of `chain`, `stage` ("start", "warm-up" or
#'   "sampling"), `iteration` and `point`.
#' @noRd
with_error_context <- function(code, config, where) {
  withCallingHandlers(code, error = function(e) {
    if (is_time_limit(e)) {
      return()
    }
    if (inherits(e, "tmcmc_error_return_value") && is.null(e$chain)) {
      stop_in_chain("return_value", "The target's value is unusable", conditionMessage(e), where(), config)
    }
    if (inherits(e, "tmcmc_error_transform") && is.null(e$chain)) {
      stop_in_chain("transform", "The transformation failed", conditionMessage(e), where(), config)
    }
    if (inherits(e, "tmcmc_error_derived") && is.null(e$chain)) {
      stop_in_chain("derived", "`derived` failed", conditionMessage(e), where(), config)
    }
    context <- where()
    advice <- if (context$stage == "start") start_error_advice(e, config) else target_error_advice
    stop_in_chain("target", "The target failed", paste0(conditionMessage(e), advice), context, config, parent = e)
  })
}

# Only R's own message for `if (NA)` is taken as a sign of missing data.
start_error_advice <- function(error, config) {
  needed_value <- conditionMessage(error) == gettext("missing value where TRUE/FALSE needed", domain = "R")
  if (isTRUE(needed_value)) sub("(.*)\n$", "\n\\1", advise_missing_data(config, NaN))
}

#' Raise an error that names the chain, iteration and point
#'
#' @param cause,what,detail Strings: the class, and the text before and after the context.
#' @param ... Further fields of the condition.
#' @noRd
stop_in_chain <- function(cause, what, detail, context, config, ...) {
  when <- switch(context$stage,
    start = " at the start of chain ",
    sampling = paste0(" at iteration ", format_count(context$iteration), " of chain "),
    paste0(" at warm-up iteration ", format_count(context$iteration), " of chain ")
  )
  if (identical(attr(context$point, "role"), "surrogate")) {
    what <- sub("The (target|log density)", "The surrogate", what)
  }
  context$point <- name_point(c(context$point), config)
  stop_tmcmc(
    cause, what, when, context$chain, " (", format_point(context$point), ").\n", detail,
    fields = c(context, list(...))
  )
}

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
