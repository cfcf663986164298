# Finds a field that stands in for noise which the model has no other place for.

# The correlation is that of a typical site with its nearest, and the limits are on the upper end of its 80% interval.
# They were set so that none of 400 simulated surveys with a sound model met them.
noise_field <- c(
  variance = 0.05, # a smaller field hides little
  correlation = 0.3, of_few_sites = 0.1, few_sites = 60, # below these, a map is nearly flat between the sites
  doubtful_correlation = 0.7, gain = 2, # up to that, a wider field with this much more log likelihood decides
  widening = 2.5, # of the range; a nugget that changes it less hardly changes the map
  sites = 200, draws = 10 # they keep the test to a tenth of a second
)

#' @return String, or `NULL`.
#' @noRd
advise_noise_field <- function(fit) {
  model <- count_model(fit)
  survey <- fit$config$survey
  has_own_noise <- c(model$nugget, model$dispersed, count_levels(model$groups) >= length(model$order))
  if (any(!has_field(model), has_own_noise, has_single_trials(survey), count_draws(fit) < 100)) {
    return(NULL)
  }
  if (stats::quantile(fit$draws[, , "sigma2"], 0.05) > noise_field[["variance"]] && is_mostly_noise(fit, model)) {
    paste0(
      "The field has collapsed into noise: `", deparse1(survey$formula[[2]]), "` differs between close sites by more ",
      "than the ", family_labels[[survey$family]], " allows. That shortens the range, and hides any wider pattern ",
      "from a map. Fit again with `nugget = TRUE`",
      if (survey$family == "poisson") " or `family = \"negative_binomial\"`", "."
    )
  }
}

#' @param u Numbers: `alpha` times some distances.
#' @noRd
field_correlation <- function(u, model) {
  exp(-u^model$delta) * (1 + (model$degree > 0) * u + (model$degree > 1) * u^2 / 3)
}

# Evenly spaced in the survey's own order, so that close sites are among them.
some_sites <- function(model) spaced_indices(length(model$order), noise_field[["sites"]])

is_mostly_noise <- function(fit, model) {
  # One of a site's two nearest is itself.
  pairs <- nearest_sites(model$sites, 2, model$sites[match(some_sites(model), model$order), ])
  gap <- stats::median(sqrt(rowSums((model$sites[pairs[1, ], ] - model$sites[pairs[2, ], ])^2)))
  correlation <- field_correlation(stats::quantile(fit$draws[, , "alpha"], 0.1) * gap, model)
  limits <- as.list(noise_field)
  least <- if (length(model$order) < limits$few_sites) limits$of_few_sites else limits$correlation
  correlation < least || correlation < limits$doubtful_correlation && hides_wider_field(fit, model)
}

#' Test whether draws of the field are far likelier as a much wider field plus noise
#'
#' If the model is sound, a draw is itself a field from the prior, so a likelihood ratio has its usual distribution.
#'
#' @return Flag.
#' @noRd
hides_wider_field <- function(fit, model) {
  sites <- some_sites(model)
  positions <- model$sites[match(sites, model$order), ]
  distances <- distances_between(positions, positions)
  values <- spatial_draws(fit, spaced_draws(fit, noise_field[["draws"]]))$field[sites, ]
  profile <- function(alpha, noise) {
    correlation <- (1 - noise) * field_correlation(alpha * distances, model) + diag(noise + 1e-9, length(sites))
    root <- tryCatch(chol(correlation), error = function(e) NULL) %||% return(NA)
    whitened <- backsolve(root, cbind(1, values), transpose = TRUE)
    squares <- colSums(qr.resid(qr(whitened[, 1]), whitened[, -1])^2)
    -sum(log(diag(root))) - length(sites) / 2 * mean(log(squares))
  }
  alpha <- stats::median(fit$draws[, , "alpha"])
  wider <- expand.grid(alpha = alpha / noise_field[["widening"]] / 2^(0:3), noise = c(0.25, 0.5, 0.75, 0.9))
  gain <- max(mapply(profile, wider$alpha, wider$noise)) - profile(alpha, 0)
  isTRUE(gain > noise_field[["gain"]])
}
