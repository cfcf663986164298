#' Compare models by marginal likelihood
#'
#' `bridgesampling::bridge_sampler(fit)` estimates the log marginal likelihood, for Bayes factors. To compare models by
#' their predictions, see [loo()][loo.tmcmc_fit].
#'
#' It integrates the target, and sums over any integers. That gives the marginal likelihood only if **the target keeps
#' every normalising constant, of the likelihood and of proper priors**. For an ordered vector of k exchangeable
#' variables that includes `lfactorial(k)`. The fit must have kept all its variables. The method supplies the density,
#' the bounds and every Jacobian. It uses R's generator, so call [set.seed()] first. It does not apply to [ttmcmc()] or
#' [spatial_glm()], and refuses a target whose value is a random estimate.
#'
#' Data that have changed since the fit are treated as in [tmcmc_continue()].
#'
#' @param samples A `tmcmc_fit`.
#' @param ... Further arguments for the method of bridgesampling for an `mcmc.list`, such as `method`, `repetitions` and
#'   `silent`. Any other is an error.
#' @return An object of that package.
#' @examples
#' log_post <- function(rate) {
#'   observed(dpois(discoveries, rate, log = TRUE)) + dexp(rate, 0.1, log = TRUE)
#' }
#' fit <- tmcmc(log_post, list(rate = param_real(1, lower = 0)), 4000, seed = 1)
#' if (requireNamespace("bridgesampling")) bridgesampling::bridge_sampler(fit, silent = TRUE)
#' @name tmcmc_evidence
#' @exportS3Method bridgesampling::bridge_sampler
bridge_sampler.tmcmc_fit <- function(samples, ...) {
  fit <- read_fit(samples)
  if (!is.null(fit$config$class)) {
    stop_tmcmc("argument", "Bridge sampling needs a fit of `tmcmc()` or `rwm()`, whose target keeps all its constants.")
  }
  if (has_angles(fit$config)) {
    stop_tmcmc("argument", "Bridge sampling cannot take angles.\nGive them `param_real(x, centre - pi, centre + pi)`.")
  }
  if (any(are_continued(fit))) {
    stop_tmcmc(
      "rounding", "Bridge sampling needs the exact draws, but some are nearer to a bound than a double can show.\n",
      "Write the density for the log or logit of that variable."
    )
  }
  supplied <- intersect(...names(), c("log_posterior", "data", "lb", "ub", "param_types"))
  if (length(supplied) > 0) {
    stop_tmcmc("unknown_argument", "The fit supplies ", enumerate(backtick(supplied)), ", so leave that out.")
  }
  check_arguments_of(method_of("bridgesampling", "bridge_sampler", "mcmc.list"), c("log_posterior", dots_names(...)))
  if (!is.null(measured_noise(fit))) {
    stop_noisy_evidence()
  }
  bounds <- without_morph(fit$config$bounds)
  positions <- draw_positions(whole_points(fit, "Bridge sampling"), bounds)
  # bridgesampling raises the small eigenvalues of the covariance, so it needs variables on one scale.
  centre <- rowMeans(positions)
  scale <- apply(positions, 1, stats::sd)
  if (!isTRUE(all(scale > 0))) {
    stop_tmcmc("argument", "Bridge sampling needs draws that vary, but the chains are stuck or too short.")
  }
  labels <- sprintf("u%d", seq_along(centre))
  standard <- `colnames<-`(t((positions - centre) / scale), labels)
  chains <- lapply(split.data.frame(standard, c(col(fit$log_density))), coda::mcmc)
  open <- stats::setNames(rep(Inf, length(labels)), labels)
  with_checked_fit(read_fit(samples, whole = TRUE), may_be_repaired = FALSE, function(fit) {
    density <- position_density(fit$config, bounds)
    bridgesampling::bridge_sampler(
      coda::mcmc.list(chains), ..., data = NULL, lb = -open, ub = open,
      log_posterior = function(u, data) density(centre + scale * unname(u)) + sum(log(scale))
    )
  })
}

without_morph <- function(bounds) if (!is.null(bounds)) bounds[names(bounds) != "morph"]

#' Map draws to positions that have the density of `position_density()`
#'
#' @param points Double matrix with a column for each draw.
#' @return Double matrix with a column for each draw.
#' @noRd
draw_positions <- function(points, bounds) {
  # A draw holds an integer's rounded value, so draw its fraction again.
  whole <- elements_of_kind(bounds, "integer")
  points[whole, ] <- points[whole, ] + stats::runif(length(whole) * ncol(points), -0.5, 0.5)
  matrix(unconstrain(points, bounds), ncol = ncol(points))
}

#' @return Function of a position: its log density, whose integral is that of the target.
#' @noRd
position_density <- function(config, bounds) {
  model <- config_model(config)
  # For single points R is as good as a program, which C would check again at each call. But it may round where
  # a stable program does not.
  evaluate <- exact_density(if (is.null(model$target$program$literal)) model$in_r %||% model else model)
  function(position) {
    state <- constrain(position, bounds, is_exact = TRUE)
    value <- if (state$log_jacobian > -Inf) evaluate(state$point) else -Inf
    if (is.na(value)) -Inf else value + state$log_jacobian
  }
}

# Code with a generator of its own leaves R's unchanged, so this many evaluations are repeated in any case.
repeated_evaluations <- 20

#' @return Function of a point: the target's value there. It stops if a second evaluation gives another.
#' @noRd
exact_density <- function(model) {
  calls <- 0
  evaluate <- function(point) suppressWarnings(evaluate_target(model, point))
  function(point) {
    seed <- globalenv()$.Random.seed
    value <- evaluate(point)
    may_be_random <- (calls <<- calls + 1) <= repeated_evaluations || !identical(globalenv()$.Random.seed, seed)
    if (may_be_random && !identical(again <- evaluate(point), value) && !nearly_equal(again, value)) {
      stop_noisy_evidence()
    }
    value
  }
}

stop_noisy_evidence <- function() {
  stop_tmcmc(
    "noise", "Bridge sampling needs the exact log density, but the target returns a random estimate of it. The ",
    "marginal likelihood would be biased.\nUse importance sampling, which needs only an unbiased estimate."
  )
}
