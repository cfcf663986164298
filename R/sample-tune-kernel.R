#' Tune a kernel from a pilot run
#'
#' The tuning method of section 8.2 of Dey and Bhattacharya, for use in place of warm-up. The kernel moves along each
#' eigenvector of the pilot's covariance, in proportion to the square root of its eigenvalue. Short chains, started at
#' draws spread through the pilot, then find the multiple of the theoretical `ell` that gives the kernel's optimal
#' acceptance rate.
#'
#' As printed, the paper uses the eigenvalues to scale the coordinates themselves. Almost no such move is
#' accepted on its own example, so this function uses the eigenvectors, as the paper's reported
#' acceptance rates suggest its authors did.
#'
#' @param fit The pilot: a `tmcmc_fit` that kept every variable. Or a numeric matrix with a row for
#'   each draw, together with `target`.
#' @param method String: `"tmcmc"` or `"rwm"`.
#' @param target The log density, as for [tmcmc()], if `fit` is a matrix.
#' @param step A step distribution, for TMCMC.
#' @param acceptance Number between 0 and 1: the acceptance rate to aim for. `NULL` is the kernel's optimum.
#' @param n_iter Whole number: the total iterations of the short chains.
#' @param seed As in [tmcmc()].
#' @param ... Not used.
#' @return A kernel, to run with `adapt = FALSE` and the pilot's bounds and morph. Its field
#'   `constant` is the paper's *c*.
#' @examples
#' target <- target_t(df = 10, cov = 0.9^abs(outer(1:5, 1:5, "-")))
#' pilot <- tmcmc(target, numeric(5), 50000, kernel = kernel_additive(1), adapt = FALSE, seed = 1)
#' kernel <- tune_kernel(pilot, seed = 1)
#' kernel
#' acceptance_rate(tmcmc(target, numeric(5), kernel = kernel, adapt = FALSE, seed = 2))
#' @family kernels
#' @export
tune_kernel <- function(fit, method = "tmcmc", ..., target = NULL, step = step_half_normal(), acceptance = NULL,
                        n_iter = 20000, seed = NULL) {
  check_no_dots(...)
  method <- check_choice(method, "method", c("tmcmc", "rwm"))
  if (method == "rwm" && !missing(step)) {
    stop_tmcmc("argument", "`step` applies only to `method = \"tmcmc\"`.", fields = list(argument = "step"))
  }
  pilot <- if (is.matrix(fit)) pilot_from_draws(fit, target) else pilot_from_fit(fit, target)
  cov <- pilot_covariance(pilot$draws, pilot$config$bounds)
  kernel <- switch(method,
    tmcmc = kernel_additive(cov = cov, step = step, axes = "eigen"),
    rwm = kernel_rwm(cov = cov, axes = "eigen")
  )

  # Spread the starts over the pilot, because the acceptance rate depends on the state and short chains move little.
  n_chains <- 10
  starts <- pilot$draws[ceiling(seq_len(n_chains) / n_chains * nrow(pilot$draws)), , drop = FALSE]
  config <- pilot$config
  config[c("kernel", "adapt")] <- list(kernel, new_adapt("scale", "fixed", FALSE, acceptance, NULL))
  settings <- check_run_settings(1, ceiling(check_count(n_iter, "n_iter", min = 1000) / n_chains), 1, seed)
  config[names(settings)] <- settings
  # Keep `tmcmc_last_fit()` returning the user's latest run, not this trial.
  previous <- last_run$run
  on.exit(last_run$run <- previous)
  trial <- start_run(config, check_execution(n_chains, 1, FALSE), function(chains) {
    lapply(chains, function(chain) c(chain, list(point = starts[chain$id, ])))
  })
  warn_about_target(trial)

  kernel$ell <- exp(mean(log(chain_info(trial)$ell)))
  kernel$constant <- kernel$ell / step_optimum(kernel$step)$ell
  constant <- number_text(signif(kernel$constant, 3))
  kernel$label <- paste0(kernel$label, ", along a pilot's eigenvectors (c = ", constant, ")")
  kernel
}

#' @return List: the matrix `draws`, with the variables in the target's order, and a `config`.
#' @noRd
pilot_from_fit <- function(fit, target) {
  config <- read_fit(fit)$config
  if (inherits(fit, "tmcmc_spatial") || !is.null(target)) {
    stop_tmcmc(
      "argument", "To tune for another target than the pilot's own, give a matrix of draws on that target's ",
      "scale as `fit`, and the target as `target`."
    )
  }
  if (length(config$keep) < point_size(config)) {
    stop_tmcmc(
      "pilot", "The pilot kept ", length(config$keep), " of ", point_size(config), " variables.\nRun it without `keep`."
    )
  }
  config["bounds"] <- list(declared_bounds(config$bounds))
  list(draws = as.matrix(fit)[, order(config$keep), drop = FALSE], config = config)
}

pilot_from_draws <- function(draws, target) {
  draws[] <- check_numbers(draws, "fit")
  start <- stats::setNames(draws[1, ], colnames(draws))
  list(draws = draws, config = new_config(list(target = as_target(target)), start, NULL, -Inf, Inf))
}

#' @param bounds List from `new_bounds()`, or `NULL`.
#' @return Matrix: the covariance of the draws' positions.
#' @noRd
pilot_covariance <- function(draws, bounds) {
  if (!is.null(bounds)) {
    draws <- matrix(unconstrain(t(draws), bounds), nrow(draws), byrow = TRUE)
  }
  cov <- stats::cov(draws)
  if (!is.null(covariance_fault(cov))) {
    moves <- sum(rowSums(draws[-1, , drop = FALSE] != draws[-nrow(draws), , drop = FALSE]) > 0)
    stop_tmcmc(
      "pilot", "The pilot's draws do not span all ", counted(ncol(draws), "variable"), ": they show ",
      counted(moves, "move"), ".\nRun a longer pilot, with a scale that is accepted more often."
    )
  }
  unname(cov)
}
