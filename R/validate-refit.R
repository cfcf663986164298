# Fits a model again with other weights on its rows, and finds a row's predictive density from such fits.
#
# That density is the ratio of the marginal likelihoods with and without the row. Bridge sampling (Meng and Wong 1996)
# gives it from the draws of both. If those hardly overlap, fits with a fraction of the row's weight go between them.

bridged_draws <- 2000

# An *overlap* counts the draws that support an estimate. With this many, its log has an error of about 0.2.
least_overlap <- 25

# A gap between two fits is split at most this many times over, which takes 15 further fits.
most_splits <- 4

# The fit itself has had these warnings about the user's code.
repeated_warnings <- paste0("tmcmc_warning_", c("target", "undefined", "rejected", "overflow", "probe", "translate"))

#' @param model List from `with_validated_model()`.
#' @param weights Numeric vector: one for each row.
#' @param cores Count or `NULL`, for its chains.
#' @return Double matrix with a column for each of some draws.
#' @noRd
refit_points <- function(model, weights, cores) {
  config <- model$fit$config
  settings <- list(
    target = with_observed_weights(config$target, weights), cores = cores, progress = FALSE,
    # The same weights give the same draws, in whichever process and order.
    seed = (config$seed + round(sum((1 - weights) * seq_along(weights)^2) * 2^10)) %% 2^53
  )
  if (!is.null(config$target$gradient) && !has_program(config, "target")) {
    settings[c("kernel", "adapt")] <- list(kernel_auto(), adapt_auto())
  }
  fit <- as_refit(repeat_fit(model$fit, settings), describe_observations(model$numbers[weights < 1]))
  spaced_points(replace(model, "fit", list(read_fit(fit))), bridged_draws)
}

#' Make a refit, whose warnings go to `run_refits()`, and which `tmcmc_last_fit()` does not see
#'
#' @param code Expression that makes it.
#' @param left_out String: its missing rows, for messages.
#' @noRd
as_refit <- function(code, left_out) {
  without <- paste("The fit without", left_out)
  kept <- last_run$run
  on.exit(last_run$run <- kept)
  withCallingHandlers(
    code,
    tmcmc_error = function(e) {
      stop_tmcmc("refits", without, " failed.\n", conditionMessage(e), fields = list(parent = e))
    },
    warning = function(w) {
      trouble <- list(message = paste0(without, ": ", first_line(w)))
      if (!inherits(w, repeated_warnings)) signalCondition(structure(trouble, class = c("tmcmc_trouble", "condition")))
      tryInvokeRestart("muffleWarning")
    }
  )
}

#' Do a job that makes refits for each of some items, side by side where the session can be forked
#'
#' @param job Function of an item, and of the cores for its chains.
#' @param deadline Number.
#' @return List of the results. It is shorter than `items` if time would run out, and has the `seconds` of all.
#' @noRd
run_refits <- function(model, items, job, deadline = model$options$deadline) {
  cores <- model$options$cores
  forks <- if (isTRUE(cores > 1) && length(items) > 1 && uses_forks(model$fit$config)) cores else 1
  troubles <- NULL
  attempt <- function(item) {
    noted <- NULL
    note <- function(trouble) noted <<- c(noted, trouble$message)
    value <- withCallingHandlers(job(item, if (forks > 1) 1 else cores), tmcmc_trouble = note)
    list(value = value, troubles = noted)
  }
  results <- list()
  batches <- split(items, ceiling(seq_along(items) / forks))
  seconds <- in_paced_batches(batches, "Refitting", model$options$progress, deadline, function(batch) {
    found <- if (forks > 1) in_forks(batch, attempt) else lapply(batch, attempt)
    results <<- c(results, lapply(found, `[[`, "value"))
    troubles <<- c(troubles, unlist(lapply(found, `[[`, "troubles")))
  })
  if (length(troubles) > 0) {
    warn_tmcmc(
      "refits", "The refits raised ", counted(length(troubles), "warning"), ", so this estimate may be inaccurate.\n",
      troubles[1],
      fields = list(messages = troubles)
    )
  }
  structure(unname(results), seconds = seconds)
}

in_forks <- function(items, job) {
  # A forked child starts with the JIT compiler off, which would leave loops in the target slow.
  compiling <- compiler::enableJIT(-1)
  .Call(ffi_end_openmp_threads)
  found <- parallel::mclapply(items, mc.cores = length(items), mc.set.seed = FALSE, function(item) {
    compiler::enableJIT(compiling)
    tryCatch(job(item), error = identity)
  })
  for (result in found) {
    if (inherits(result, "error")) stop(result)
    if (is.null(result)) stop_tmcmc("worker", "A process died during a refit, perhaps for want of memory.")
  }
  found
}

#' @param row Count.
#' @param weights Numeric vector: those of the other rows.
#' @param without,with Double matrices of the draws with a weight of 0 and of 1 on the row. `NULL` makes a fit.
#' @return List: the log of the row's predictive density, as `elpd`, and the `overlap` behind it.
#' @noRd
bridge_row <- function(model, row, weights, cores, without = NULL, with = NULL) {
  state <- function(power, points = NULL) {
    points <- points %||% refit_points(model, replace(weights, row, power), cores)
    list(power = power, points = points, values = log_lik_at(model, points)[, row])
  }
  ends <- list(state(0, without), state(1, with))
  if (length(model$latents$elements[[row]]) > 0) {
    integrated <- lapply(ends, function(end) c(integrate_spaced(model, row, end$points, weights)))
    found <- if (!anyNA(unlist(integrated))) bridge(integrated[[1]], integrated[[2]])
    if (isTRUE(found$overlap >= least_overlap)) {
      return(found)
    }
  }
  bridge_states(ends[[1]], ends[[2]], state, most_splits)
}

integrate_spaced <- function(model, rows, points, weights) {
  spaced <- points[, spaced_indices(ncol(points), count_integrated_draws(model)), drop = FALSE]
  integrate_latents(model, rows, spaced, weights, progress = FALSE)
}

#' @param low,high Lists: a row's weight, as `power`, and its log likelihoods at the draws of that fit, as `values`.
#' @param state Function of a weight, which makes such a list.
#' @param splits Count: how many times over the gap may yet be split.
#' @inherit bridge_row return
#' @noRd
bridge_states <- function(low, high, state, splits) {
  gap <- high$power - low$power
  found <- bridge(gap * low$values, gap * high$values)
  spreads <- sqrt(c(stats::mad(low$values[is.finite(low$values)]), stats::mad(high$values)))
  if (found$overlap >= least_overlap || splits == 0 || !isTRUE(all(spreads > 0))) {
    return(found)
  }
  # If the posterior's precision grows in step with the weight, this one is as far from each of the two.
  middle <- state(low$power + gap * spreads[2] / sum(spreads))
  halves <- list(bridge_states(low, middle, state, splits - 1), bridge_states(middle, high, state, splits - 1))
  list(elpd = halves[[1]]$elpd + halves[[2]]$elpd, overlap = min(halves[[1]]$overlap, halves[[2]]$overlap))
}

#' @param low,high Double vectors: the log of the ratio of two densities, at the draws of the lower and of the upper.
#' @return List: the log of the ratio of their integrals, as `elpd`, and the `overlap`.
#' @noRd
bridge <- function(low, high) {
  low <- replace(low, is.na(low), -Inf)
  odds <- log(length(high) / length(low))
  strays <- function(shift) c(sum(stats::plogis(low - shift + odds)), sum(stats::plogis(shift - odds - high)))
  if (max(low) == -Inf) {
    return(list(elpd = -Inf, overlap = 0))
  }
  ends <- range(low[low > -Inf], high) + c(-1, 1) * (1 + log(length(low) + length(high)))
  root <- stats::uniroot(function(shift) diff(strays(shift)), ends, extendInt = "upX", tol = 1e-8)$root
  list(elpd = root, overlap = strays(root)[1])
}

warn_if_unsupported <- function(model, rows) {
  if (length(rows) > 0) {
    warn_tmcmc(
      "loo", "Too few draws support the predictive density of ", describe_observations(model$numbers[rows]),
      ", so this estimate cannot be relied on.\nThe model all but rules out such data. Or allow a longer run, or more ",
      "`seconds`.",
      fields = list(observations = model$numbers[rows])
    )
  }
}
