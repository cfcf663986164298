#' The scale for a target whose coordinates have different widths
#'
#' Describe the target by groups of coordinates. In `d` dimensions, a group has
#' `copies * d^growth` coordinates, each with the squared width `variance / d^decay`. A proposal then
#' needs the variance `ell^2 / d^alpha`, and the best `ell` is inversely proportional to `xi`
#' (Bedard 2007).
#'
#' The groups with the largest `decay + growth` determine the scale. If one of them has a fixed number of
#' coordinates, the theory does not hold and the function raises an error: give the kernel an `sd` instead.
#'
#' @param variance,copies Positive numeric vectors, with a value for each group or one for all.
#' @param decay Numeric vector.
#' @param growth Numeric vector, from 0 to 1. 0 is a fixed number of coordinates, and 1 a fixed share.
#' @param d Whole number, for the value of `xi` in that dimension. `NULL` gives its limit.
#' @return A list of two numbers: `alpha` and `xi`.
#' @references Bedard, M. (2007). Weak convergence of Metropolis algorithms for non-i.i.d. target
#'   distributions. *Annals of Applied Probability* 17, 1222-1244.
#' @examples
#' # The groups of target_non_identical()
#' scales <- bedard_scaling(c(1, 3, 1), c(0.2, 0, 0.5), copies = c(2, 0.5, 0.5), growth = c(0, 1, 1))
#' scales
#' optimal_scaling(xi = scales$xi)
#' @export
bedard_scaling <- function(variance, decay = 0, copies = 1 / length(variance), growth = 1, d = NULL) {
  groups <- recycle_together(list(
    variance = check_scales(if (!missing(variance)) variance, "variance"), decay = check_numbers(decay, "decay"),
    copies = check_scales(copies, "copies"),
    growth = check_numbers(growth, "growth", "numbers from 0 to 1", function(x) x >= 0 & x <= 1)
  ))
  order <- groups$decay + groups$growth
  alpha <- max(order)
  deciding <- order > alpha - 1e-12
  if (any(groups$growth[deciding] == 0)) {
    stop_tmcmc(
      "argument", "Group ", which(deciding & groups$growth == 0)[1], " is a fixed few coordinates, so narrow that ",
      "they decide the scale. The theory does not hold then.\nGive the kernel an `sd` for them."
    )
  }
  part <- if (is.null(d)) deciding else check_count(d, "d")^(order - alpha)
  list(alpha = alpha, xi = sqrt(sum(part * groups$copies / groups$variance)))
}
