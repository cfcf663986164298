#' The paper's posterior for the Rongelap data
#'
#' The compiled log density of section 8 of Dey and Bhattacharya, in 160 variables: `beta`,
#' `log(sigma2)`, `log(alpha)`, and the field `S` at the 157 sites of [rongelap], in that order. The
#' counts are Poisson with mean `time * exp(beta + S)`, and the field has the covariance
#' `sigma2 * exp(-alpha * h)` at a distance of `h` metres.
#'
#' The paper's prior is flat in the first three variables, which makes the posterior improper. Here
#' it is flat within the default limits of [spatial_prior()]: `log(alpha)` from -11.11 to -1.39, and
#' `log(sigma2)` from -9.21 to 9.21. Within them the value is the normalised log density of the
#' counts and the field.
#'
#' This is a hard target for comparing kernels. To fit the model, [spatial_glm()] is far faster.
#'
#' @inherit target_normal return
#' @examples
#' field <- log(rongelap$count / rongelap$time) - 1.8
#' log_density(target_rongelap(), c(1.8, log(0.3), log(0.01), field))
#' @family targets
#' @export
target_rongelap <- function() {
  survey <- read_survey(count ~ offset(log(time)), tmcmc::rongelap, ~ x + y, "poisson", NULL)
  target <- new_spatial_target(survey, 1, spatial_prior(), logged = TRUE)
  target$label <- "the Rongelap posterior"
  # Cache the spec, which is small here, so that a single call of `log_density()` need not rebuild it.
  target$spec <- target_spec(target, target$dimension, NULL)
  target
}

#' @param survey List from `read_survey()`.
#' @param delta,prior As the user gave them.
#' @param logged Flag. `TRUE` is a target for any kernel, in log(sigma2), log(alpha) and the
#'   survey's order of sites. `FALSE` is for the spatial kernel alone.
#' @return Target object. Its `order` gives the survey's number for each of its `sites`.
#' @noRd
new_spatial_target <- function(survey, delta, prior, logged = FALSE) {
  delta <- check_number(delta, "delta", "a number above 0 and at most 2", function(x) x > 0 && x <= 2)
  distances <- distances_between(survey$sites, survey$sites)
  order <- if (logged) seq_len(nrow(distances)) else coarse_to_fine(distances)
  site <- match(survey$site, order)
  rows <- order(site)
  lapack <- prefers_lapack(length(order))
  # With LAPACK the target is not thread-safe, because not every BLAS is.
  new_target(
    "spatial", "a spatial model of counts", ncol(survey$design) + 2 + length(order), !lapack,
    logged = logged, lapack = lapack, delta = delta, order = order, sites = survey$sites[order, ],
    prior = prior_spec(prior, colnames(survey$design), distances),
    observations = list(
      site = site[rows], count = survey$count[rows], trials = survey$trials[rows],
      offset = survey$offset[rows], design = survey$design[rows, , drop = FALSE]
    ),
    undefined_cause = "The covariance was numerically singular"
  )
}

#' @export
target_spec.tmcmc_target_spatial <- function(target, d, names) {
  if (!is.null(target$spec)) {
    return(target$spec)
  }
  observed <- target$observations
  count <- observed$count
  combinations <- if (is.null(observed$trials)) -lfactorial(count) else lchoose(observed$trials, count)
  list(
    type = "spatial", logged = target$logged, observations = observed, prior = target$prior,
    field = field_spec(target$sites, target$delta, target$lapack),
    log_constant = sum(combinations) - length(target$order) * log(2 * pi) / 2
  )
}

#' @param observed List: a target's `observations`.
#' @param link Vector, or matrix with a row for each observation.
#' @return List: the counts' `mean` and `variance`, each shaped like `link`.
#' @noRd
count_moments <- function(observed, link) {
  mean <- if (is.null(observed$trials)) exp(link) else observed$trials * stats::plogis(link)
  list(mean = mean, variance = if (is.null(observed$trials)) mean else mean * stats::plogis(-link))
}

#' @param alpha Number.
#' @return The lower Cholesky factor of the sites' correlations; `NULL` if they are near singular.
#' @noRd
correlation_factor <- function(target, alpha) {
  correlation <- exp(-(alpha * distances_between(target$sites, target$sites))^target$delta)
  factor <- tryCatch(t(chol(correlation)), error = function(e) NULL)
  if (!is.null(factor) && min(diag(factor)) > 2e-5) factor
}
