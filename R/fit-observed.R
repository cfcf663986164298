# Reads the observations of a fit whose target calls `observed()`. An *observed model* is a list:
#   fit      the fit, whose config has the data in use
#   in_r     function of a point, which calls the user's own
#   caller   what the user called, for messages
#   numbers  the number of each observation that is not missing. Elsewhere a *row* is a place among these
#   count    of all observations, missing ones included
#   weighted a model whose point ends in a weight for each row; see `weighted_model()`

#' @param fit A `tmcmc_fit`, as the user gave it.
#' @param given Named list: new data.
#' @param caller String: what the user called.
#' @param action Function of a list with the `fit`, `in_r` and `caller`.
#' @param otherwise String: what to do if the target has no `observed()`.
#' @noRd
with_observed <- function(fit, given, caller, action, otherwise = NULL) {
  fit <- read_fit(fit)
  force(given)
  check_target_is_unchanged(fit)
  can_be_marked <- is.null(fit$config$class) && is_closure_target(fit$config$target)
  is_marked <- can_be_marked && with_saved_globals(fit$config, function(changed) {
    with_old_values(changed, in_target(list(caller = caller), calls_observed(fit$config, fit$chains[[1]]$point)))
  })
  if (!is_marked) {
    cause <- if (is.null(fit$config$class)) {
      " needs the data's terms to be marked, in an R function for `tmcmc()`: `observed(dnorm(y, mu, log = TRUE))`."
    } else {
      paste0(" cannot find the data's terms in a fit of `", fitting_function[[fit$config$class]], "()`.")
    }
    stop_tmcmc(c("observed", "argument", "variable"), caller, paste(c(cause, otherwise), collapse = "\n"))
  }
  with_new_data(fit$config, given, blanks = TRUE, function(config) {
    action(list(fit = replace(fit, "config", list(config)), in_r = target_caller(config), caller = caller))
  })
}

fitting_function <- c(tmcmc_spatial = "spatial_glm", tmcmc_varying = "ttmcmc")

points_of <- function(model, chosen) whole_points(model$fit, model$caller, chosen = c(chosen))

spaced_points <- function(model, most) points_of(model, spaced_draws(model$fit, most))

#' @return List of what a function of `x` and its term returns, for each call of `observed()` at a point.
#' @noRd
collect_observed <- function(model, point, read) {
  found <- list()
  with_listener(code = model$in_r(point), function(x, term) {
    found[[length(found) + 1]] <<- read(x, term)
    0
  })
  found
}

#' @param code Expression that calls the user's function. Its warnings were reported by the run.
#' @noRd
in_target <- function(model, code) {
  withCallingHandlers(suppressWarnings(code), error = function(e) {
    if (!is_time_limit(e) && !inherits(e, "tmcmc_error")) {
      what <- paste0("The target failed in ", model$caller, ".\n", conditionMessage(e), advise_blanked(model))
      stop_tmcmc("target", what, fields = list(parent = e))
    }
  })
}

#' Number the observations, and prepare to compute their log likelihoods
#'
#' @param model List from `with_observed()`.
#' @return Observed model.
#' @noRd
number_observations <- function(model) {
  point <- points_of(model, 1)[, 1]
  is_missing <- unlist(in_target(model, collect_observed(model, point, function(x, term) {
    is_missing <- missing_responses(response_of(term))
    n <- if (all(is_missing)) tryCatch(length(x), error = function(e) NROW(is_missing)) else length(x)
    missing_rows(is_missing, n) | all(is_missing)
  })))
  if (all(is_missing)) {
    stop_tmcmc("observed", "No observation has a response.", advise_blanked(model))
  }
  model[c("numbers", "count")] <- list(which(!is_missing), length(is_missing))
  model$weighted <- weighted_model(model)
  model
}

#' @param but Character vector: variables or columns that were not needed.
#' @noRd
advise_blanked <- function(model, but = NULL) {
  blanked <- Filter(function(name) !sub(".*[$]", "", name) %in% but, model$fit$config$blanked)
  if (length(blanked) > 0) {
    paste0("\nThe new data lack ", enumerate(backtick(blanked)), ". Give all that are needed.")
  }
}

# An imputed integer is hardly ever the same at so many draws.
compared_draws <- 20

#' @return List with an element for each call of `observed()`: the `code` of its response, its `values` at the first
#'   draw, and whether each `varies` between draws.
#' @noRd
compare_responses <- function(model) {
  read <- function(x, term) {
    values <- response_of(term)
    list(code = term$density$response, values = if (is.atomic(values) && !is.character(values)) as.double(values))
  }
  found <- apply(spaced_points(model, compared_draws), 2, simplify = FALSE, function(point) {
    in_target(model, collect_observed(model, point, read))
  })
  do.call(Map, c(f = function(first, ...) {
    differs <- function(other) (other$values[seq_along(first$values)] != first$values) %in% TRUE
    c(first, list(varies = Reduce(`|`, lapply(list(first, ...), differs))))
  }, found))
}

describe_observations <- function(numbers) paste0("observation", if (length(numbers) > 1) "s", " ", enumerate(numbers))

#' @return Double vector: the log likelihood of each row, by the user's function.
#' @noRd
log_lik_in_r <- function(point, model) {
  values <- unlist(in_target(model, collect_observed(model, point, function(x, term) {
    as.double(present_values(x, term))
  })))
  if (length(values) != length(model$numbers)) {
    stop_tmcmc(
      "observed", "`observed()` got ", counted(length(model$numbers), "observation"), " at the first draw, but ",
      format_count(length(values)), " at another.\nIt must get the same ones, in the same order, at every point."
    )
  }
  values
}

# The program is compared with R at this many draws. R's solvers agree with the package's to about the tolerance.
weighted_check <- list(draws = 3, tolerance = 1e-4)

#' Make the model whose last elements weigh the rows
#'
#' As a program, its slopes by those are the log likelihoods, and its terms show what each row reads.
#'
#' @return List from `new_model()`, with a program if the fit has one and it agrees with R.
#' @noRd
weighted_model <- function(model) {
  config <- model$fit$config
  own <- seq_len(point_size(config))
  n <- length(model$numbers)
  weigh <- new_closure_target(function(x) under_weights(x[-own], model$in_r(x[own])), list())
  in_r <- new_model(with_target_fields(weigh, on_list = invisible, on_error = "reject"), length(own) + n)
  target <- with_target_fields(
    config$target,
    observed_weights = rep(NA_real_, n), on_list = invisible, translate = has_program(config, "target") && NA
  )
  model$weighted <- with_program(in_r, translate_target(target, length(own), seen_names(config), config$bounds)$program)
  points <- spaced_points(model, weighted_check$draws)
  expected <- apply(points, 2, log_lik_in_r, model)
  gaps <- abs(c(t(log_lik_at(model, points))) - expected) / (1 + abs(expected))
  if (any(gaps > weighted_check$tolerance, na.rm = TRUE)) in_r else model$weighted
}

#' @param points Double matrix with a column for each point.
#' @return Double matrix with a row for each point, and a column for each row of the data.
#' @noRd
log_lik_at <- function(model, points) {
  n <- length(model$numbers)
  values <- matrix(NaN, ncol(points), n)
  for (at in if (!is.null(model$weighted$in_r)) in_batches(seq_len(ncol(points)), nrow(points) + n)) {
    slopes <- position_gradients(model$weighted, rbind(points[, at, drop = FALSE], matrix(1, n, length(at))))
    values[at, ] <- t(slopes[-seq_len(1 + nrow(points)), , drop = FALSE]) + 0 * slopes[1, ]
  }
  for (j in which(!is.finite(rowSums(values)))) {
    values[j, ] <- log_lik_in_r(points[, j], model)
  }
  values
}

#' Refuse a density in which the log likelihoods are not just added to the prior, since no row could be left out
#' @noRd
check_is_additive <- function(model) {
  point <- points_of(model, 1)[, 1]
  weights <- abs(scattered(length(model$numbers)))
  at <- function(weights) in_target(model, under_weights(weights, model$in_r(point)[[1]]))
  values <- c(as_log_density(at(weights)), as_log_density(at(0 * weights)), sum(weights * log_lik_in_r(point, model)))
  if (isTRUE(abs(values[1] - values[2] - values[3]) > sqrt(.Machine$double.eps) * sum(abs(values)))) {
    stop_tmcmc(
      "observed", model$caller, " needs the value of each `observed()` to be added to the log density as it is, and ",
      "not to be random.\nPut any weight, sign or mixture inside the call."
    )
  }
}

#' @rdname predict.tmcmc_fit
#' @exportS3Method rstantools::log_lik
log_lik.tmcmc_fit <- function(object, ..., draws = NULL) {
  most <- if (is.null(draws)) Inf else check_count(draws, "draws")
  with_observed(object, list(...), "`log_lik()`", function(model) {
    model <- number_observations(model)
    chosen <- spaced_draws(model$fit, most)
    check_room(length(chosen), length(model$numbers))
    values <- log_lik_at(model, points_of(model, chosen))
    if (anyNA(values)) {
      undefined <- describe_observations(model$numbers[is.na(colSums(values))])
      stop_tmcmc("observed", "The log likelihood is NA for ", undefined, ".", advise_blanked(model))
    }
    `dimnames<-`(values, list(draw = NULL, variable = sprintf("log_lik[%d]", model$numbers)))
  })
}

#' Refuse a matrix of draws and observations that is above the limit on memory
#'
#' @param draws,n Counts.
#' @noRd
check_room <- function(draws, n) {
  if (8 * draws * n > memory_limit()) {
    stop_tmcmc(
      "memory", counted(draws, "draw"), " of ", counted(n, "observation"), " would take ", format_bytes(8 * draws * n),
      ".\nAsk for fewer `draws`, or raise `options(tmcmc.memory_limit = )`, in bytes."
    )
  }
}
