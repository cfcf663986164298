#' The mode of the coefficients if there were no field, by Newton's method
#'
#' If this mode does not exist, the posterior with the field is improper too.
#'
#' @param model List from `new_count_model()`.
#' @return Numeric vector.
#' @noRd
find_rough_coefficients <- function(model) {
  observed <- informative_rows(model$observations)
  root <- coefficient_prior_root(model)
  if (ncol(root) == 0) {
    return(numeric())
  }
  check_identified(observed$design, root)
  centre <- model$prior$mean[seq_len(ncol(root))]
  link <- empirical_link(observed$count, observed$trials)
  for (iteration in seq_len(60)) {
    moments <- count_moments(observed, link)
    sd <- sqrt(pmax(moments$variance, 1e-30))
    working <- sd * (link - observed$offset) + (observed$count - moments$mean) / sd
    coefficients <- qr.coef(qr(rbind(sd * observed$design, root), tol = 0), c(working, root %*% centre))
    step <- observed$offset + drop(observed$design %*% coefficients) - link
    if (max(abs(step)) < 1e-3) {
      return(unname(coefficients))
    }
    # Damp the step. Far from the mode it may overshoot, but only where it raises the variance of a count.
    risky <- abs(step[if (is.null(observed$trials)) step > 0 else step * link < 0 & abs(step) > abs(link)])
    link <- link + step * min(1, 5 / max(risky, 0))
  }
  stop_tmcmc(
    "improper", "The data put no limit on the coefficients, so with a flat prior the posterior is improper. ",
    "This happens when all counts are zero, or all trials succeed, in the whole survey or in one level of a factor.\n",
    "Give them a finite `beta_sd`, or leave `prior` at its default."
  )
}

check_identified <- function(design, prior_root) {
  decomposition <- qr(rbind(design, prior_root), tol = 1e-11)
  if (decomposition$rank < ncol(design)) {
    aliased <- colnames(design)[decomposition$pivot[seq_len(ncol(design)) > decomposition$rank]]
    stop_tmcmc(
      "improper", "The covariates are collinear: the others determine ", enumerate(backtick(aliased)),
      ".\nLeave it out of `formula`."
    )
  }
}

#' @param link Numeric vector, for each observation.
#' @return Numeric vector: about how far each site's counts lie above that link.
#' @noRd
site_residuals <- function(observed, link) {
  total <- function(x) if (!is.null(x)) c(rowsum(x, observed$site))
  trials <- total(observed$trials)
  empirical_link(total(observed$count), trials) - empirical_link(total(count_moments(observed, link)$mean), trials)
}

#' Start a chain at random scales, with a field drawn from its approximate posterior given them
#'
#' @param chain List from `seed_chains()`.
#' @param config List from `spatial_config()`.
#' @return The chain, with a `point`.
#' @noRd
spatial_start <- function(chain, config) {
  target <- config$target
  rough <- config$kernel
  weight <- rough$approximation$weight
  with_r_stream(chain, function(chain) {
    variance <- max(stats::var(rough$field) - stats::median(1 / weight), 0.1)
    around <- function(value) value * exp(stats::rnorm(1, sd = 0.7))
    extent <- max(diff(apply(target$sites, 2, range))) / sqrt(1 + 2 * target$degree)
    scales <- c(
      around(variance), exp(stats::runif(1, log(3), log(3 * length(weight)^0.5))) / extent,
      if (target$nugget) around(variance / 4), if (target$dispersed) around(first_size),
      vapply(rep(first_sd, length(target$groups)), around, 0)
    )
    scales <- clamp_to_prior(scales, target$prior, scale_places(target))
    level <- rough$approximation$level - drop(rough$approximation$site_design %*% rough$coefficients)
    if (!is.null(rough$effects)) {
      of_rows <- sum_effects(rough$effects, target$observations)
      level <- level - c(rowsum(rough$approximation$groups$share * of_rows, target$observations$site))
    }
    scores <- stats::rnorm(length(level))
    field <- field_spec(if (is_exact_field(target)) replace(target, "nearest", list(NULL)) else target)
    repeat {
      shape <- list(sigma2 = scales[1], alpha = scales[2], tau2 = if (target$nugget) scales[3] else NaN)
      values <- draw_field(field, shape, weight, level, scores)
      if (!anyNA(values)) {
        return(c(chain, list(point = c(rough$coefficients, scales, rough$effects, values))))
      }
      scales[2] <- raise_alpha(scales[2], target$prior$upper[scale_places(target)[["alpha"]]])
    }
  })
}

#' @param values Positive numbers.
#' @param j Integer vector: their places in a point.
#' @return The nearest numbers whose logs are within 2 prior sd of the prior mean, moved if need be inside the limits.
#' @noRd
clamp_to_prior <- function(values, prior, j) {
  near <- clamp(log(values), prior$mean[j] - 2 / prior$weight[j], prior$mean[j] + 2 / prior$weight[j])
  margin <- pmin(0.1, (prior$upper[j] - prior$lower[j]) / 4)
  exp(clamp(near, prior$lower[j] + margin, prior$upper[j] - margin))
}

raise_alpha <- function(alpha, log_limit) {
  room <- if (alpha < 1e300) log_limit - log(alpha) else 0
  if (room < 1e-3) {
    stop_tmcmc(
      "singular", "The covariance is numerically singular at every `alpha` that the prior allows.\n",
      "Lower `delta`, raise `alpha_limits`, or give sites that almost coincide the same coordinates."
    )
  }
  alpha * exp(min(0.5, room / 2))
}
