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
  target <- new_spatial_target(survey, check_field(), spatial_prior(), logged = TRUE)
  target$label <- "the Rongelap posterior"
  # Cache the spec, which is small here, so that a single call of `log_density()` need not rebuild it.
  target$spec <- target_spec(target, target$dimension, NULL)
  target
}

#' @param survey List from `read_survey()`.
#' @param field List from `check_field()`.
#' @param prior As the user gave it.
#' @param logged Flag. `TRUE` is a target for any kernel, in log(sigma2), log(alpha) and the
#'   survey's order of sites. `FALSE` is for the spatial kernel alone.
#' @return Target object. Its `order` gives the survey's number for each of its `sites`.
#' @noRd
new_spatial_target <- function(survey, field, prior, logged = FALSE) {
  n <- nrow(survey$sites)
  check_site_count(n, field$neighbours)
  positions <- as_positions(survey$sites, survey)
  distances <- distance_range(positions)
  order <- if (logged) seq_len(n) else coarse_to_fine(positions, distances[2])
  site <- match(survey$site, order)
  rows <- order(site)
  lapack <- is_exact_field(field) && prefers_lapack(n)
  # With LAPACK the target is not thread-safe, because not every BLAS is.
  target <- new_target(
    "spatial", "a spatial model of counts", NULL, !lapack,
    logged = logged, lapack = lapack, order = order, sites = positions[order, ],
    dispersed = survey$family == "negative_binomial",
    observations = list(
      site = site[rows], count = survey$count[rows], trials = survey$trials[rows],
      offset = survey$offset[rows], design = survey$design[rows, , drop = FALSE]
    ),
    undefined_cause = "The covariance was numerically singular"
  )
  target[names(field)] <- field
  target$dimension <- length(parameter_names(target)) + n
  target$prior <- prior_spec(
    check_class(prior, "prior", "tmcmc_spatial_prior", "spatial_prior_pc()"), target, distances
  )
  target$nearest <- if (needs_guide(target)) nearest_sites(target$sites, min(guide_neighbours(target), n - 1))
  target
}

scale_names <- function(target) c("sigma2", "alpha", if (target$nugget) "tau2", if (target$dispersed) "size")

parameter_names <- function(target) c(colnames(target$observations$design), scale_names(target))

#' @return Named integer vector: the place of each scale in a point. A covariate may have the name of an absent one.
#' @noRd
scale_places <- function(target) {
  stats::setNames(ncol(target$observations$design) + seq_along(scale_names(target)), scale_names(target))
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
    field = field_spec(target), nugget = target$nugget, dispersed = target$dispersed,
    log_constant = sum(combinations) - length(target$order) * log(2 * pi) / 2
  )
}
