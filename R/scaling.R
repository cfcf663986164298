known_optima <- new.env(parent = emptyenv())

#' The scale at which a chain diffuses fastest, as the dimension grows
#'
#' Given its step `eps`, an additive move is accepted with probability `2 * pnorm(-ell * eps / 2)`.
#' Random-walk Metropolis is the case `eps = 1`, because the length of its move becomes constant.
#'
#' @param step Step object, or `NULL` for random-walk Metropolis.
#' @return List of numbers: `ell` and `acceptance`.
#' @noRd
step_optimum <- function(step) {
  key <- sprintf("%.17g", step$m %||% 1)
  if (is.null(known_optima[[key]])) {
    accept <- function(length) 2 * stats::pnorm(-length / 2)
    speed <- function(ell) step_mean(step, function(eps) (ell * eps)^2 * accept(ell * eps))
    ell <- stats::optimize(speed, c(1, 5), maximum = TRUE, tol = 1e-8)$maximum
    acceptance <- step_mean(step, function(eps) accept(ell * eps))
    known_optima[[key]] <- list(ell = ell, acceptance = acceptance)
  }
  known_optima[[key]]
}
