#' A penalised-complexity prior for a spatial model
#'
#' The default of [spatial_glm()]: a weak, proper prior that is scaled to the survey. It leans towards the simpler
#' model: a field of no variance and unlimited range, no nugget, and Poisson counts. So `sigma2` cannot run away where
#' the data say little about it, as with presence and absence.
#'
#' `alpha`, `sqrt(sigma2)`, `sqrt(tau2)`, `1 / sqrt(size)` and the `sd` of each grouping have independent exponential
#' priors. The first two are those of Fuglstad, Simpson, Lindgren and Rue (2019). Each is set by a value and the small
#' probability of lying beyond it. The *range* is the distance at which the correlation is about 0.13: `sqrt(8 *
#' smoothness) / alpha`, or `2^(1 / delta) / alpha`.
#'
#' By default a coefficient is normal, with mean 0 and a standard deviation of 2.5 over that of its covariate, or over
#' the gap between its values if it has only two. The linear predictor at the covariates' means is normal about the
#' survey's overall log rate or log odds, with a standard deviation of 5. So the units and origins of covariates do not
#' matter. The levels of a factor have independent effects, such that the contrast of any two has a standard deviation
#' of 2.5. So their order and their coding do not matter either.
#'
#' @param range Two numbers: a distance, and the probability that the range is shorter. `NULL` is a fiftieth of the
#'   greatest distance between sites, and 0.05. For longitudes and latitudes, the distance is in metres.
#' @param sigma,tau,sd Two numbers: a standard deviation on the scale of the link, and the probability that the field's,
#'   the nugget's or a grouping's is larger.
#' @param size Two numbers: a size, and the probability that the negative binomial's is smaller.
#' @param beta_mean,beta_sd `NULL`, or as in [spatial_prior()]. A value for the intercept applies to the intercept
#'   itself.
#' @return A prior for [spatial_glm()].
#' @references Fuglstad, G.-A., Simpson, D., Lindgren, F. and Rue, H. (2019). Constructing priors that penalize the
#'   complexity of Gaussian random fields. *Journal of the American Statistical Association* 114, 445-452.
#' @examples
#' spatial_prior_pc()
#' # A range that is unlikely to be under 500 m, and a field whose sd is unlikely to exceed 1
#' spatial_prior_pc(range = c(500, 0.05), sigma = c(1, 0.05))
#' @export
spatial_prior_pc <- function(range = NULL, sigma = c(3, 0.05), tau = c(2, 0.05), size = c(0.1, 0.05), beta_mean = NULL,
                             beta_sd = NULL, sd = c(2, 0.05)) {
  check_tail <- function(x, name) {
    check_pair(x, name, "a positive number and a probability", function(x) all(x > 0, x < c(Inf, 1)))
    as.double(x)
  }
  structure(class = c("tmcmc_spatial_prior_pc", "tmcmc_spatial_prior"), list(
    range = if (!is.null(range)) check_tail(range, "range"), sigma = check_tail(sigma, "sigma"),
    tau = check_tail(tau, "tau"), size = check_tail(size, "size"), sd = check_tail(sd, "sd"),
    beta_mean = if (!is.null(beta_mean)) check_numbers(beta_mean, "beta_mean"),
    beta_sd = if (!is.null(beta_sd)) check_numbers(beta_sd, "beta_sd", "positive numbers", function(x) x > 0)
  ))
}

#' @export
prior_spec.tmcmc_spatial_prior_pc <- function(prior, target, distances) {
  range <- prior$range %||% c(distances[2] / 50, 0.05)
  range_times_alpha <- if (target$degree > 0) sqrt(8 * target$degree + 4) else 2^(1 / target$delta)
  # For each scale: the power of it that is exponential, a value of that power, and the chance of exceeding it.
  tails <- cbind(
    sigma2 = c(0.5, prior$sigma), alpha = c(1, range_times_alpha / range[1], range[2]), tau2 = c(0.5, prior$tau),
    size = c(-0.5, 1 / sqrt(prior$size[1]), prior$size[2]), sd = c(1, prior$sd)
  )
  tails <- unname(tails[, scale_kinds(target), drop = FALSE])
  beta <- weak_coefficient_prior(prior, target$observations, target$level_map)
  none <- numeric(length(beta$mean))
  open <- rep(Inf, length(none) + ncol(tails))
  list(
    mean = c(beta$mean, numeric(ncol(tails))), weight = c(1 / beta$sd, numeric(ncol(tails))), lower = -open,
    upper = open, power = c(none, tails[1, ]), rate = c(none, -log(tails[3, ]) / tails[2, ]), root = beta$root
  )
}

#' @param observed List: a target's `observations`.
#' @param level_map List from `map_levels()`, or `NULL`.
#' @return List: the coefficients' `mean` and `sd`, and the `root` of their precision.
#' @noRd
weak_coefficient_prior <- function(prior, observed, level_map) {
  design <- observed$design
  given <- lapply(c(mean = "beta_mean", sd = "beta_sd"), function(name) {
    expand_to_variables(prior[[name]] %||% NA_real_, name, NA, colnames(design))
  })
  if (ncol(design) == 0) {
    return(given)
  }
  level <- overall_link(observed)
  has_intercept <- colnames(design)[1] == "(Intercept)"
  # Without an intercept, the other coefficients must carry the overall level, as those of a factor's levels do.
  width <- if (has_intercept) 2.5 else 5
  sd <- unname(ifelse(is.na(given$sd), width / column_spreads(design), given$sd))
  mean <- if (has_intercept) numeric(length(sd)) else qr.coef(qr(design), rep(level, nrow(design)))
  mean <- unname(ifelse(is.na(given$mean), replace(mean, is.na(mean), 0), given$mean))
  root <- diag(1 / sd, length(sd))
  tied <- which(is.na(given$sd) & seq_along(sd) > has_intercept & !is.null(level_map))
  if (length(tied) > 0) {
    own <- diag(sd[tied] * !level_map$columns[tied], length(tied))
    shape <- triangular_shape(cbind(own, width * level_map$loadings[tied, , drop = FALSE]))
    root[tied, tied] <- forwardsolve(shape, diag(length(tied)))
  }
  if (has_intercept && is.na(given$mean[1]) && is.na(given$sd[1])) {
    root[1, ] <- colMeans(design) / sd[1]
    mean[1] <- level - sum(colMeans(design) * mean)
  }
  list(mean = mean, sd = sd, root = root)
}

#' @return Number: the log rate or log odds of the whole survey.
#' @noRd
overall_link <- function(observed) {
  offset <- observed$offset
  if (is.null(observed$trials)) {
    empirical_link(sum(observed$count), NULL) - max(offset) - log(sum(exp(offset - max(offset))))
  } else {
    empirical_link(sum(observed$count), sum(observed$trials)) - mean(offset)
  }
}

#' @export
print.tmcmc_spatial_prior_pc <- function(x, ...) {
  chance <- function(what, tail) {
    paste0("P(", what, " ", format(tail[1], digits = 3), ") = ", signif(as.double(tail[2]), 3))
  }
  is_given <- !is.null(x$beta_mean %||% x$beta_sd)
  writeLines(c(
    "<tmcmc spatial prior: penalised complexity>",
    paste0("coefficients: normal, ", if (is_given) "as given, or else ", "weak and scaled to the covariates"),
    chance("range <", x$range %||% c("the survey's diameter / 50", 0.05)), chance("sqrt(sigma2) >", x$sigma),
    chance("sqrt(tau2) >", x$tau), chance("size <", x$size), chance("a grouping's sd >", x$sd)
  ))
  invisible(x)
}
