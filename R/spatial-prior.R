#' Priors for a spatial model
#'
#' The coefficients, `log(sigma2)` and `log(alpha)` have independent normal priors, the last two
#' truncated at limits. An infinite standard deviation, the default for all, makes a prior flat.
#'
#' A flat prior on either logarithm needs its limits, or the posterior is improper: the likelihood
#' levels off as `alpha` goes to zero or infinity, and as `sigma2` goes to zero. If over 2% of the
#' draws lie in the outer twentieth of the range of a logarithm, the limit matters to the result,
#' and [spatial_glm()] warns.
#'
#' @param beta_mean,beta_sd Numeric vectors: one value, one for each coefficient, or named values for
#'   some.
#' @param log_sigma2,log_alpha Two numbers: the mean and standard deviation of that logarithm.
#' @param sigma2_limits,alpha_limits Two numbers, from 0 to `Inf`. For `alpha`, `NULL` is from
#'   `0.1 / (largest distance)` to `10 / (smallest distance)` between sites.
#' @return A prior for [spatial_glm()].
#' @examples
#' # Coefficients of a few units, and a correlation that falls to exp(-1) within about 30 to 300 m
#' spatial_prior(beta_sd = 5, log_alpha = c(log(1 / 100), 0.6))
#' @export
spatial_prior <- function(beta_mean = 0, beta_sd = Inf, log_sigma2 = c(0, Inf), log_alpha = c(0, Inf),
                          sigma2_limits = c(1e-4, 1e4), alpha_limits = NULL) {
  structure(class = "tmcmc_spatial_prior", list(
    beta_mean = check_numbers(beta_mean, "beta_mean"),
    beta_sd = check_numbers(beta_sd, "beta_sd", "positive numbers", function(x) x > 0),
    sigma2 = check_scale_prior(log_sigma2, sigma2_limits %||% NA, "sigma2"),
    alpha = check_scale_prior(log_alpha, alpha_limits, "alpha")
  ))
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

#' Expand a prior to vectors over the coefficients, log(sigma2) and log(alpha)
#'
#' @param coefficients Character vector.
#' @param distances Square matrix.
#' @return List of the double vectors `mean`, `weight` (1 / sd), `lower` and `upper`.
#' @noRd
prior_spec <- function(prior, coefficients, distances) {
  check_class(prior, "prior", "tmcmc_spatial_prior", "spatial_prior()")
  alpha_limits <- prior$alpha$limits %||% c(0.1 / max(distances), 10 / min(distances[distances > 0]))
  limits <- log(cbind(prior$sigma2$limits, alpha_limits, deparse.level = 0))
  open <- rep(Inf, length(coefficients))
  list(
    mean = c(expand_to_variables(prior$beta_mean, "beta_mean", 0, coefficients), prior$sigma2$mean, prior$alpha$mean),
    weight = 1 / c(expand_to_variables(prior$beta_sd, "beta_sd", Inf, coefficients), prior$sigma2$sd, prior$alpha$sd),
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
  writeLines(c("<tmcmc spatial prior>", coefficients, scale("sigma2"), scale("alpha")))
  invisible(x)
}

limit_meanings <- list(
  sigma2 = c("there may be no spatial field at all", "the field's variance may be larger still"),
  alpha = c("the correlation may reach beyond the survey", "even the closest sites may be uncorrelated")
)

warn_if_near_prior_limit <- function(fit) {
  prior <- fit$config$target$prior
  findings <- unlist(lapply(names(limit_meanings), function(name) {
    j <- match(name, fit_variables(fit))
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
      "The results depend on the prior there. Choose it with `prior = spatial_prior()`."
    )
  }
}
