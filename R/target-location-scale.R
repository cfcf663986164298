#' Compiled normal and t targets
#'
#' Normalised log densities, for tests, teaching and benchmarks.
#'
#' @param d Whole number: the dimension. `NULL` takes it from the other arguments, or from `init`.
#' @param mean,location Numeric vector of length 1 or `d`.
#' @param sd,scale Positive numeric vector of length 1 or `d`. `NULL` is 1.
#' @param cov A `d` x `d` positive definite matrix, in place of `sd` or `scale`. For the t it is
#'   the scale matrix, and the covariance is `cov * df / (df - 2)`.
#' @param df Positive number: the degrees of freedom. 1 gives the Cauchy.
#' @param joint Flag. `TRUE` gives the multivariate t, and `FALSE` independent t coordinates.
#' @return A target for [tmcmc()] and [log_density()].
#' @examples
#' log_density(target_normal(2, mean = c(1, 2), sd = 3), c(0, 0))
#' sum(dnorm(c(0, 0), c(1, 2), 3, log = TRUE))
#'
#' tmcmc(target_t(3, df = 8), numeric(3), chains = 4, seed = 1)
#' @family targets
#' @export
target_normal <- function(d = NULL, mean = 0, sd = NULL, cov = NULL) {
  form <- location_scale_form(d, mean, sd, cov, c("mean", "sd"))
  new_target("location_scale", "normal", form$d, TRUE, form = form, df = Inf, joint = TRUE)
}

#' @rdname target_normal
#' @export
target_t <- function(d = NULL, df, location = 0, scale = NULL, cov = NULL, joint = TRUE) {
  df <- check_number(if (!missing(df)) df, "df", "a positive number", function(x) x > 0)
  joint <- check_flag(joint, "joint")
  if (!joint && !is.null(cov)) {
    stop_tmcmc("argument", "Independent coordinates have no `cov`.\nUse `scale` or `joint = TRUE`.")
  }
  form <- location_scale_form(d, location, scale, cov, c("location", "scale"))
  label <- paste0(if (joint) "joint" else "independent", " t, df = ", df)
  new_target("location_scale", label, form$d, TRUE, form = form, df = df, joint = joint)
}

#' @param names Two strings: what the caller calls `centre` and `sd`.
#' @return List: `d` (count or `NULL`), `centre`, `sd` and `factor` (matrix or `NULL`).
#' @noRd
location_scale_form <- function(d, centre, sd, cov, names) {
  centre <- check_numbers(centre, names[1])
  spread <- check_spread(sd, cov, names[2])
  sd <- spread$sd %||% 1
  longest <- max(length(centre), length(sd))
  d <- check_dimension(d) %||% nrow(spread$cov) %||% if (longest > 1) longest
  list(
    d = d, centre = recycle(centre, names[1], d %||% 1), sd = recycle(sd, names[2], d %||% 1),
    factor = if (!is.null(cov)) covariance_factor(spread$cov, d)
  )
}

check_dimension <- function(d) {
  if (!is.null(d)) check_count(d, "d", max = .Machine$integer.max %/% 2)
}

#' @export
target_spec.tmcmc_target_location_scale <- function(target, d, names) {
  form <- target$form
  sd <- rep_len(form$sd, d)
  spec <- list(
    type = if (target$df == Inf) "normal" else "t", df = target$df, joint = target$joint,
    log_constant = standard_log_constant(d, target$df, target$joint) -
      shape_log_volume(form$factor %||% sd)
  )
  if (any(form$centre != 0, sd != 1)) {
    spec$centre <- rep_len(form$centre, d)
    spec$weight <- 1 / sd
  }
  if (!is.null(form$factor)) {
    spec$whitener <- forwardsolve(form$factor, diag(d))
  }
  spec
}

standard_log_constant <- function(d, df, joint) {
  if (df == Inf || !joint) {
    return(d * stats::dt(0, df, log = TRUE))
  }
  # lbeta() keeps the digits that a difference of lgamma() loses at large df.
  lgamma(d / 2) - lbeta(df / 2, d / 2) - d / 2 * log(df * pi)
}
