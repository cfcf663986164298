#' Normal and flat priors for a spatial model
#'
#' The coefficients and the logarithms of the other parameters have independent normal priors, truncated at limits. An
#' infinite standard deviation makes a prior flat. By default the coefficients, `log(sigma2)` and `log(alpha)` are flat,
#' as in Dey and Bhattacharya. That needs many large counts, like those of [rongelap]: in a small survey the posterior
#' presses on the limits. Without a `prior`, [spatial_glm()] uses [spatial_prior_pc()].
#'
#' A flat prior on a logarithm needs its limits, or the posterior is improper: the likelihood
#' levels off as `alpha` goes to zero or infinity, and as `sigma2` goes to zero. If over 2% of the
#' draws lie in the outer twentieth of the range of a logarithm, the limit matters to the result,
#' and [spatial_glm()] warns.
#'
#' @param beta_mean,beta_sd Numeric vectors: one value, one for each coefficient, or named values for
#'   some.
#' @param log_sigma2,log_alpha,log_tau2,log_size,log_sd Two numbers: the mean and standard deviation of that logarithm.
#'   The last three have no limits, so cannot be flat. `log_sd` is for the standard deviation of each grouping.
#' @param sigma2_limits,alpha_limits Two numbers, from 0 to `Inf`. For `alpha`, `NULL` is from
#'   `0.1 / (largest distance)` to `10 / (smallest distance)` between sites.
#' @return A prior for [spatial_glm()].
#' @examples
#' # Coefficients of a few units, and a correlation that falls to exp(-1) within about 30 to 300 m
#' spatial_prior(beta_sd = 5, log_alpha = c(log(1 / 100), 0.6))
#' @export
spatial_prior <- function(beta_mean = 0, beta_sd = Inf, log_sigma2 = c(0, Inf), log_alpha = c(0, Inf),
                          sigma2_limits = c(1e-4, 1e4), alpha_limits = NULL, log_tau2 = c(-2, 2), log_size = c(1, 2),
                          log_sd = c(-1, 1)) {
  structure(class = "tmcmc_spatial_prior", list(
    beta_mean = check_numbers(beta_mean, "beta_mean"),
    beta_sd = check_numbers(beta_sd, "beta_sd", "positive numbers", function(x) x > 0),
    sigma2 = check_scale_prior(log_sigma2, sigma2_limits %||% NA, "sigma2"),
    alpha = check_scale_prior(log_alpha, alpha_limits, "alpha"),
    tau2 = check_unlimited_prior(log_tau2, "log_tau2"), size = check_unlimited_prior(log_size, "log_size"),
    sd = check_unlimited_prior(log_sd, "log_sd")
  ))
}

check_unlimited_prior <- function(normal, name) {
  check_pair(normal, name, "a mean and a finite, positive standard deviation", function(x) all(is.finite(x), x[2] > 0))
  list(mean = normal[[1]], sd = normal[[2]], limits = c(0, Inf))
}

#' @param name String: the parameter.
#' @return List: `mean`, `sd` and `limits` (or `NULL`).
#' @noRd
check_scale_prior <- function(normal, limits, name) {
  check_pair(normal, paste0("log_", name), "a mean and a positive standard deviation", function(x) {
    is.finite(x[1]) && x[2] > 0
  })
  if (!is.null(limits)) {
    check_pair(limits, paste0(name, "_limits"), "two increasing numbers from 0", function(x) x[1] >= 0 && x[1] < x[2])
    if (normal[2] == Inf && !all(is.finite(log(limits)))) {
      stop_tmcmc(
        "improper", "A flat prior on log(", name, ") needs `", name, "_limits` above 0 and below Inf.\n",
        "Or give `log_", name, "` a finite standard deviation."
      )
    }
  }
  list(mean = normal[[1]], sd = normal[[2]], limits = unname(limits))
}

check_pair <- function(x, name, wanted, valid) {
  if (!is.numeric(x) || length(x) != 2 || anyNA(x) || !valid(x)) {
    stop_argument(name, wanted, x)
  }
}

#' Expand a prior to vectors over the coefficients and the logs of the scales
#'
#' @param target Target from `new_spatial_target()`, without its prior.
#' @param distances Two numbers: the least and the greatest between sites.
#' @return List for `spatial_prior` in src/spatial/target.h. A `weight` is 1 / sd.
#' @noRd
prior_spec <- function(prior, target, distances) UseMethod("prior_spec")

#' @export
prior_spec.tmcmc_spatial_prior <- function(prior, target, distances) {
  coefficients <- colnames(target$observations$design)
  prior$alpha$limits <- prior$alpha$limits %||% c(0.1 / distances[2], 10 / distances[1])
  scales <- unname(prior[scale_kinds(target)])
  limits <- log(vapply(scales, `[[`, c(0, 0), "limits"))
  open <- rep(Inf, length(coefficients))
  list(
    mean = c(expand_to_variables(prior$beta_mean, "beta_mean", 0, coefficients), vapply(scales, `[[`, 0, "mean")),
    weight = 1 / c(expand_to_variables(prior$beta_sd, "beta_sd", Inf, coefficients), vapply(scales, `[[`, 0, "sd")),
    lower = c(-open, limits[1, ]), upper = c(open, limits[2, ])
  )
}

#' @export
print.tmcmc_spatial_prior <- function(x, ...) {
  normal <- function(mean, sd) {
    shown <- function(x) enumerate(paste0(names(x), if (!is.null(names(x))) " = ", signif(x, 3)))
    if (all(sd == Inf)) "flat" else paste0("normal, mean ", shown(mean), ", sd ", shown(sd))
  }
  scale <- function(name) {
    limits <- x[[name]]$limits
    limits <- if (is.null(limits)) "set by the sites" else paste(signif(limits, 3), collapse = " to ")
    paste0("log(", name, "): ", normal(x[[name]]$mean, x[[name]]$sd), "; limits of ", name, " ", limits)
  }
  coefficients <- paste("coefficients:", normal(x$beta_mean, x$beta_sd))
  scales <- c("sigma2", "alpha", "tau2", "size", "sd")
  writeLines(c("<tmcmc spatial prior>", coefficients, vapply(scales, scale, "")))
  invisible(x)
}

limit_meanings <- list(
  sigma2 = c("there may be no spatial field at all", "the field's variance may be larger still"),
  alpha = c("the correlation may reach beyond the survey", "even the closest sites may be uncorrelated")
)

warn_if_near_prior_limit <- function(fit) {
  prior <- fit$config$target$prior
  findings <- unlist(lapply(names(limit_meanings), function(name) {
    j <- scale_places(fit$config$target)[[name]]
    limits <- c(prior$lower[j], prior$upper[j])
    draws <- log(fit$draws[, , j])
    span <- if (all(is.finite(limits))) diff(limits) else diff(range(draws))
    share <- c(mean(draws < limits[1] + span / 20), mean(draws > limits[2] - span / 20))
    paste0(
      "The posterior of `", name, "` presses on its ", c("lower", "upper"), " bound of ", signif(exp(limits), 3),
      " (", round(100 * share), "% of draws are close to it): ", limit_meanings[[name]], ".\n"
    )[share > 0.02]
  }))
  if (length(findings) > 0) {
    warn_tmcmc(
      "prior_bound", paste(findings, collapse = ""),
      "The results depend on that bound. The default prior, `spatial_prior_pc()`, has none."
    )
  }
}
