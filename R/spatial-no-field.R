# Fits a count model that has no field. Its density is written in R, so `kernel_auto()` carries its groups' effects as
# it would any user's.

# A warm-up that suits the field's own moves is too short for `kernel_auto()` to get as far as carrying the groups.
least_given_warmup <- 2000

#' @inheritParams new_count_model
#' @param settings List from `check_run_settings()`, with the `survey` and the `call`.
#' @param execution List from `check_execution()`.
#' @return A `tmcmc_spatial`.
#' @noRd
run_without_field <- function(survey, field, prior, settings, execution) {
  model <- new_count_model(survey, c(field, lacks_field = TRUE), seq_len(max(survey$site)), prior, c(1, 1))
  if (length(check_model_names(model)) == 0) {
    stop_tmcmc("argument", "Without a field, `formula` leaves nothing to estimate.\nAdd an intercept.")
  }
  coefficients <- find_rough_coefficients(model)
  warn_if_collinear(survey, model)
  settings["warmup"] <- list(if (settings$warmup >= least_given_warmup) settings$warmup)
  start_without_field(model, coefficients, settings, execution)
}

#' @param coefficients Numeric vector from `find_rough_coefficients()`.
#' @noRd
start_without_field <- function(model, coefficients, settings, execution) {
  variables <- model_variables(model)
  places <- scale_places(model)
  parts <- list(
    class = "tmcmc_spatial", count_model = model, kernel = kernel_auto(), adapt = adapt_auto(scout = FALSE),
    target = as_target(density_without_field, list(model = as_density_data(model)))
  )
  point <- stats::setNames(replace(numeric(length(variables)), seq_along(coefficients), coefficients), variables)
  lower <- replace(rep(-Inf, length(point)), places, 0)
  config <- new_config(c(parts, settings), point, keep = NULL, lower = lower, upper = Inf)
  start_run(config, execution, function(chains) {
    lapply(chains, with_r_stream, function(chain) {
      scales <- ifelse(names(places) == "size", first_size, first_sd) * exp(stats::rnorm(length(places), sd = 0.5))
      c(chain, list(point = unname(replace(point, places, clamp_to_prior(scales, model$prior, places)))))
    })
  })
}

#' @return List of plain numbers, for `density_without_field()`.
#' @noRd
as_density_data <- function(model) {
  variables <- model_variables(model)
  at <- lapply(split_points(matrix(seq_along(variables)), model), function(x) x[is.finite(x)])
  scales <- unname(scale_places(model))
  observed <- model$observations
  prior <- sapply(c("mean", "weight", "power", "rate"), simplify = FALSE, function(name) {
    model$prior[[name]][scales] %||% numeric(length(scales))
  })
  list(
    at = c(at, list(scales = scales)), count = observed$count, trials = observed$trials, offset = observed$offset,
    design = unname(observed$design), site = observed$site, effects = observed$effects,
    grouping = rep(seq_along(model$groups), count_levels(model$groups)), root = coefficient_prior_root(model),
    centre = model$prior$mean[at$beta], scale_prior = prior
  )
}

#' The density of src/spatial/target.h without a field, and with respect to the scales themselves
#'
#' Fits keep a copy of this function, so it must call none of the package's others.
#'
#' @param whole_point Numeric vector.
#' @param model List from `as_density_data()`.
#' @return Number: the log density of the counts and the point.
#' @noRd
density_without_field <- function(whole_point, model) {
  x <- unname(whole_point)
  at <- model$at
  prior <- model$scale_prior
  logs <- log(x[at$scales])
  total <- sum((prior$power - 1) * logs - prior$rate * exp(prior$power * logs)) -
    sum(((logs - prior$mean) * prior$weight)^2) / 2
  link <- model$offset
  if (length(at$beta) > 0) {
    link <- link + c(model$design %*% x[at$beta])
    total <- total - sum((model$root %*% (x[at$beta] - model$centre))^2) / 2
  }
  for (j in seq_along(at$sd)) {
    link <- link + x[at$effects][model$effects[, j]]
    total <- total + sum(stats::dnorm(x[at$effects[model$grouping == j]], 0, x[at$sd[j]], log = TRUE))
  }
  if (length(at$tau2) > 0) {
    link <- link + x[at$field][model$site]
    total <- total + sum(stats::dnorm(x[at$field], 0, sqrt(x[at$tau2]), log = TRUE))
  }
  total + sum(if (!is.null(model$trials)) {
    stats::dbinom(model$count, model$trials, stats::plogis(link), log = TRUE)
  } else if (length(at$size) > 0) {
    stats::dnbinom(model$count, x[at$size], mu = exp(link), log = TRUE)
  } else {
    stats::dpois(model$count, exp(link), log = TRUE)
  })
}
