# Prepares an observed model, as fit-observed.R describes, for cross-validation. It gains the user's `options`, the
# iteration x chain matrix of the draws that are `chosen`, and the `latents` of `find_latents()`.

# loo makes about this many copies of the log likelihoods.
copies_in_loo <- 6

#' @param given List: the user's arguments.
#' @return List of them, with their defaults.
#' @noRd
validation_options <- function(given) {
  options <- list(draws = NULL, progress = interactive(), cores = NULL, seconds = 600)
  unknown <- setdiff(names(given) %||% character(length(given)), names(options))
  stop_if_unknown(unknown, "For other data, use `update()`.")
  options[names(given)] <- given
  list(
    draws = if (is.null(options$draws)) Inf else check_count(options$draws, "draws", min = 10),
    progress = check_progress(options$progress),
    cores = if (!is.null(options$cores)) check_count(options$cores, "cores"),
    deadline = elapsed_seconds() + check_number(options$seconds, "seconds", "a positive number", function(x) x > 0)
  )
}

#' @inheritParams with_observed
#' @param options List from `validation_options()`.
#' @noRd
with_validated_model <- function(fit, caller, options, action) {
  otherwise <- if (caller != "`kfold()`") {
    "You may give `log_lik` a function of a draw that returns the log likelihood of each observation."
  }
  with_observed(fit, list(), caller, otherwise = otherwise, function(model) {
    check_is_posterior(model)
    model <- number_observations(model)
    n <- length(model$numbers)
    if (n == 1) {
      stop_tmcmc("observed", "`observed()` got only one number.\nGive it one for each observation, and not their sum.")
    }
    check_is_additive(model)
    check_none_is_imputed(model)
    room <- max(memory_limit() %/% (8 * n * copies_in_loo), lowest_ess)
    model[c("options", "chosen")] <- list(options, spaced_in_chains(model$fit, min(options$draws, room)))
    check_room(length(model$chosen), n)
    model$latents <- find_latents(model)
    action(model)
  })
}

check_is_posterior <- function(model) {
  if (is_prior(model$fit$config$target)) {
    stop_tmcmc("observed", model$caller, " needs a posterior, but this is a fit of `target_prior()`.")
  }
}

# If all responses of one call vary, they are residuals. If only some do, those are parameters and not data.
check_none_is_imputed <- function(model) {
  calls <- compare_responses(model)
  codes <- lapply(calls, `[[`, "code")
  for (alike in split(calls, match(codes, unique(codes)))) {
    varies <- unlist(lapply(alike, function(call) call$varies[!is.na(call$values)]))
    if (any(varies) && !all(varies)) {
      stop_tmcmc(
        "observed", "Some elements of the response ", quote_code(alike[[1]]$code), " depend on the parameters, so ",
        model$caller, " cannot take them for data.\nLeave a missing response `NA`: it is then left out, and predicted."
      )
    }
  }
}

#' @return Draw x row matrix.
#' @noRd
checked_log_lik <- function(model, chosen) {
  check_log_lik(log_lik_at(model, points_of(model, chosen)), model$numbers)
}

#' Refuse log likelihoods that are not finite, or that are likelihoods
#'
#' @param values Array whose last dimension is for the observations.
#' @param numbers Integer vector: those of the observations.
#' @param log_densities Numeric vector or `NULL`: the target's at the same draws, if it has its own likelihood.
#' @return `values`.
#' @noRd
check_log_lik <- function(values, numbers = seq_len(utils::tail(dim(values), 1)), log_densities = NULL) {
  by_draw <- length(values) / length(numbers)
  if (!all(is.finite(values))) {
    faulty <- numbers[unique(ceiling(which(!is.finite(values)) / by_draw))]
    stop_tmcmc(
      "argument", "The log likelihood must be finite at every draw, but it is ", values[!is.finite(values)][1], " for ",
      describe_observations(faulty), ".", if (anyNA(values)) "\nLeave out any that are missing, as `observed()` does.",
      fields = list(observations = faulty)
    )
  }
  if (min(values) >= 0 && max(values) > 0 && (max(values) <= 1 || needs_log(matrix(values, by_draw), log_densities))) {
    stop_tmcmc(
      "not_logged", "No log likelihood is negative, so these look like likelihoods, and not their logs.\n",
      "Add `log = TRUE`, as in `dnorm(y, mu, sigma, log = TRUE)`."
    )
  }
  values
}

# Precise data have positive log likelihoods too. But then their own sum follows the target, and not that of their logs.
needs_log <- function(values, log_densities) {
  prior_variance <- function(values) stats::var(c(log_densities) - rowSums(values))
  !is.null(log_densities) && !isTRUE(prior_variance(log(values)) > prior_variance(values) / 2)
}

log_mean_exp <- function(x) if (max(x) > -Inf) max(x) + log(mean(exp(x - max(x)))) else -Inf

limit_settings <- list(
  draws = 200, # So many show a wall that hides a few percent of the mass.
  stretch = 1.5, # They are moved this many times as far from their centre.
  fall = 5 # A point that is this far below them all in log density is of no account.
)

#' Find the rows that alone rule out some likely points, as the largest value of a uniform sample does
#'
#' No draw is there, so no weights can make up for them, and the Pareto k shows nothing.
#'
#' @return Integer vector.
#' @noRd
limiting_rows <- function(model) {
  config <- model$fit$config
  bounds <- without_morph(declared_bounds(config$bounds))
  draws <- spaced_points(model, limit_settings$draws)
  positions <- matrix(unconstrain(draws, bounds), ncol = ncol(draws))
  stretched <- rowMeans(positions) + limit_settings$stretch * (positions - rowMeans(positions))
  stretched <- stretched[, is.finite(colSums(stretched)), drop = FALSE]
  floor <- min(model$fit$log_density) - limit_settings$fall
  rows <- lapply(asplit(stretched, 2), function(position) {
    point <- constrain(c(position), bounds)$point
    tryCatch(sole_objection(model, point, floor), error = function(e) if (is_time_limit(e)) stop(e))
  })
  unique(as.integer(unlist(rows)))
}

sole_objection <- function(model, point, floor) {
  is_possible <- log_lik_in_r(point, model) > -Inf
  without_it <- function() in_target(model, under_weights(as.double(is_possible), model$in_r(point)[[1]]))
  if (sum(!is_possible) == 1 && as_log_density(without_it()) > floor) which(!is_possible)
}
