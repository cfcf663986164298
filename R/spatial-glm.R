#' Fit a spatial model to counts
#'
#' Fits the generalised linear geostatistical model of Diggle, Tawn and Moyeed (1998). The counts
#' are Poisson or binomial, and their log or logit is the linear predictor of `formula` plus a
#' Gaussian field `S`. The field has mean zero, and covariance `sigma2 * exp(-(alpha * h)^delta)`
#' between sites a distance `h` apart.
#'
#' @section Sites:
#' Rows with the same coordinates share one value of the field. Sites are numbered in the order in
#' which they first appear. There may be from 3 to 3,000 of them: time grows with the cube of their
#' number, and memory with its square.
#'
#' Coordinates must be projected, with one unit for both. `alpha` is per that unit; nothing else
#' depends on the unit or the origin.
#'
#' @section The sampler:
#' Each iteration makes one additive TMCMC move of `log(alpha)`, which needs a matrix factorisation,
#' and several of `log(sigma2)`, each coefficient and each site. A move of a parameter also transforms
#' the field to match, so the chains mix whether the counts are large or mostly zero.
#' A proposal whose covariance is numerically singular is rejected. That can happen when `delta` is
#' near 2 or sites almost coincide, and gives a warning, because it cuts off the small values of
#' `alpha`.
#'
#' @param formula Formula, as for [glm()], with any covariates, factors and offsets. A binomial
#'   response is `cbind(successes, failures)`, or one trial: 0 and 1, a logical or a factor of two
#'   levels.
#' @param data Data frame.
#' @param coords One-sided formula with the two coordinates, such as `~ x + y`, or their two names.
#' @param family `"poisson"` or `"binomial"`, or the family function or object, with its default
#'   link.
#' @param delta Number above 0 and at most 2. 1 is the exponential covariance.
#' @param prior The result of [spatial_prior()].
#' @param na.action Function, or its name: what to do with rows that have missing values.
#' @param warmup Whole number: iterations to tune in and discard.
#' @param n_iter,thin,chains,cores,seed,derived,progress,checkpoint,future As in [tmcmc()].
#' @param ... Not used.
#' @return A [`tmcmc_fit`][tmcmc_fit] that is also a `tmcmc_spatial`, with methods for
#'   [predict()][predict.tmcmc_spatial] and [plot()][plot.tmcmc_prediction]. Its variables are the
#'   coefficients, `sigma2`, `alpha`, `S[1]`, `S[2]` and so on. Its [log_density()] is the joint
#'   density of the counts and these, with `sigma2` and `alpha` on the log scale.
#' @references Diggle, P. J., Tawn, J. A. and Moyeed, R. A. (1998). Model-based geostatistics.
#'   *Applied Statistics* 47, 299-350.
#'
#'   Christensen, O. F., Roberts, G. O. and Skold, M. (2006). Robust Markov chain Monte Carlo methods
#'   for spatial generalized linear mixed models. *Journal of Computational and Graphical Statistics*
#'   15, 1-17.
#' @examples
#' fit <- spatial_glm(count ~ 1 + offset(log(time)), rongelap, ~ x + y, n_iter = 1000, seed = 1)
#' summary(fit, c("(Intercept)", "sigma2", "alpha"))
#' predict(fit, data.frame(x = -5400, y = -3300), threshold = 10)
#' @export
spatial_glm <- function(formula, data, coords, family = "poisson", ..., delta = 1,
                        prior = spatial_prior(), na.action = getOption("na.action"),
                        n_iter = 4000, warmup = 500, thin = 1, chains = 4, cores = 1, seed = NULL,
                        derived = NULL, progress = interactive(), checkpoint = NULL, future = FALSE) {
  check_no_dots(...)
  execution <- check_execution(chains, cores, progress, checkpoint, future)
  settings <- check_run_settings(n_iter, check_count(warmup, "warmup", min = 0), thin, seed, derived)
  survey <- with_plain_numbers(read_survey(
    if (!missing(formula)) formula, if (!missing(data)) data, if (!missing(coords)) coords,
    check_family(family), na.action
  ))
  config <- spatial_config(new_spatial_target(survey, delta, prior), c(settings, list(survey = survey)))
  warn_about_fit(start_run(config, execution, function(chains) lapply(chains, spatial_start, config)))
}

#' @export
warn_about_fit.tmcmc_spatial <- function(fit) {
  warn_if_singular(fit)
  warn_if_near_prior_limit(fit)
  warn_if_stuck(fit)
  fit
}

#' @param family Any object.
#' @return String.
#' @noRd
check_family <- function(family) {
  if (is.function(family)) {
    family <- tryCatch(family(), error = function(e) family)
  }
  if (!inherits(family, "family")) {
    return(check_choice(family, "family", c("poisson", "binomial")))
  }
  link <- switch(check_family(family$family), poisson = "log", binomial = "logit")
  if (family$link != link) {
    stop_tmcmc("argument", "`family` must have the ", link, " link, not the ", family$link, " link.")
  }
  family$family
}

#' @param target Target from `new_spatial_target()`.
#' @param settings List from `check_run_settings()`.
#' @return List from `new_config()`. It stores the sites in the user's order, not the target's.
#' @noRd
spatial_config <- function(target, settings) {
  parameters <- c(colnames(target$observations$design), "sigma2", "alpha")
  in_order <- c(parameters, sprintf("S[%d]", seq_along(target$order)))
  if (anyDuplicated(in_order)) {
    stop_tmcmc(
      "names", "The covariate `", in_order[anyDuplicated(in_order)], "` has the name of another ",
      "variable of the model.\nRename it."
    )
  }
  point <- stats::setNames(numeric(length(in_order)), c(parameters, sprintf("S[%d]", target$order)))
  parts <- list(
    class = "tmcmc_spatial", target = target, kernel = new_spatial_kernel(target), adapt = new_spatial_adapt()
  )
  new_config(c(parts, settings), point, keep = in_order, lower = -Inf, upper = Inf)
}

warn_if_singular <- function(fit) {
  rejected <- sum(chain_values(fit, "undefined"))
  if (rejected > 0) {
    warn_tmcmc(
      "singular", fit$config$target$undefined_cause, " at ", counted(rejected, "proposal"), " of ",
      "`alpha`, which were rejected. Its smallest values may be missing from the draws.\n",
      "Lower `delta`, or give sites that almost coincide the same coordinates."
    )
  }
}
