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

sign_advice <- paste(
  "A function that is written for `optim()` returns the negative log-likelihood.",
  "The target must return the log density itself, so check its sign."
)

unbounded_advice <- paste(
  "The density is not negligible on the way there, and a chain could never leave such a point.",
  "It may be unbounded, as where a variance shrinks to zero; a prior or a bound prevents that.",
  "Or a value has been rounded to 0 under a logarithm, as in `-log(1 - pnorm(x))`; then work on the log scale",
  "throughout.", sign_advice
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
  if (isTRUE(needed_value)) sub("(.*)\n$", "\n\\1", advise_missing_data(config, NaN)) else advise_list(error, config)
}

#' @return String, or `NULL`: a hint for a target that wants blocks, but was given a vector.
#' @noRd
advise_list <- function(error, config) {
  if (!is.null(config$blocks) || !is.null(config$class)) {
    return(NULL)
  }
  if (config$named && any(grepl("[", config$variables, fixed = TRUE)) && is.null(config$repeated_names)) {
    paste(
      "\n`init` is one vector, with names such as those of `coef(fit)`. If the target takes blocks, give a list of",
      "them. To start from an earlier fit, give the fit itself: `init = fit`, which also keeps its bounds."
    )
  } else if (identical(conditionMessage(error), gettext("$ operator is invalid for atomic vectors", domain = "R"))) {
    paste(
      "\n`init` is a vector, so the target gets one, and `p$mu` cannot read it.",
      "Give a list, as in `init = list(mu = 0)`, or write `p[[\"mu\"]]`."
    )
  }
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

#' Run the user's code for a diagnosis, which must neither fail nor show
#'
#' @param code Expression.
#' @return Its value, or `NULL` after an error.
#' @noRd
unobtrusively <- function(code) {
  # To compile a copy of a function takes longer than its few calls.
  compiling <- compiler::enableJIT(0)
  sink(nullfile())
  on.exit({
    sink()
    compiler::enableJIT(compiling)
  })
  tryCatch(suppressWarnings(suppressMessages(code)), error = function(e) if (is_time_limit(e)) stop(e))
}
