# The diffusion limits that have no closed form. They are simulated with a fixed seed, so they are reproducible.

#' @param step Step object, or `NULL` for random-walk Metropolis.
#' @param n Count.
#' @return Numeric vector.
#' @noRd
draw_steps <- function(step, n) {
  if (is.null(step)) {
    rep(1, n)
  } else if (step$type == "table") {
    stats::approx(table_log_odds, step$quantiles, stats::rlogis(n), rule = 2)$y
  } else {
    abs(stats::rnorm(n, step$m, sqrt(1 - step$m^2)))
  }
}

#' @param n_eps Count.
#' @return Step object: the root mean square of `n_eps` steps.
#' @noRd
rms_step <- function(step, n_eps) {
  if (is_half_normal(step)) {
    return(new_table_step("pooled", sqrt(stats::qchisq(table_probabilities(), n_eps) / n_eps)))
  }
  squares <- matrix(with_fixed_seed(draw_steps(step, 5000 * min(n_eps, 100)))^2, 5000)
  new_table_step("pooled", stats::quantile(sqrt(rowMeans(squares)), table_probabilities(), names = FALSE))
}

#' Find the scale that maximises the diffusion speed of a multiple-try chain
#'
#' In the limit a try of length `l` changes the log density by a normal variate with mean `-l^2 / 2`
#' and variance `l^2`, independently of all other tries.
#'
#' @param tries Count, above 1.
#' @return List of numbers: `ell` and `acceptance`.
#' @noRd
multiple_try_optimum <- function(step, tries) {
  n <- ceiling(6e4 / tries)
  draw <- function() list(eps = matrix(draw_steps(step, n * tries), n), z = stats::rnorm(n * tries))
  drawn <- with_fixed_seed(list(forward = draw(), back = draw()))
  weights <- function(tried, s) exp(s * tried$eps * (tried$z - s * tried$eps / 2))
  # For each try, the chance that it is selected and then accepted.
  chances <- function(s) {
    forward <- weights(drawn$forward, s)
    others <- rowSums(weights(drawn$back, s)[, -1, drop = FALSE])
    forward / pmax(1 + forward * others, rowSums(forward))
  }
  speed <- function(s) sum(chances(s) * (s * drawn$forward$eps)^2)
  s <- stats::optimize(speed, step_optimum(step)$ell * c(1, 3), maximum = TRUE, tol = 0.01)$maximum
  list(ell = s, acceptance = sum(chances(s)) / n)
}
