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
  lapack <- is_exact_field(field) && prefers_lapack(n)
  # With LAPACK the target is not thread-safe, because not every BLAS is.
  target <- new_target(
    "spatial", "a spatial model of counts", NULL, !lapack,
    logged = logged, lapack = lapack, sites = positions[order, ],
    undefined_cause = "The covariance was numerically singular"
  )
  model <- new_count_model(survey, field, order, prior, distances)
  if (!is.null(survey$degree_order)) {
    check_prior_in_metres(prior, distances)
  }
  target[names(model)] <- model
  target$dimension <- length(model_variables(target))
  target$nearest <- if (needs_guide(target)) nearest_sites(target$sites, min(guide_neighbours(target), n - 1))
  target
}

#' @export
target_spec.tmcmc_target_spatial <- function(target, d, names) {
  if (!is.null(target$spec)) {
    return(target$spec)
  }
  observed <- target$observations
  count <- observed$count
  sizes <- count_levels(target$groups)
  combinations <- if (is.null(observed$trials)) -lfactorial(count) else lchoose(observed$trials, count)
  list(
    type = "spatial", logged = target$logged, observations = observed, prior = target$prior,
    field = field_spec(target), nugget = target$nugget, dispersed = target$dispersed,
    groups = if (length(sizes) > 0) {
      list(
        n_groupings = length(sizes), n_effects = sum(sizes), effect = observed$effects - 1L,
        grouping = rep(seq_along(sizes), sizes) - 1L
      )
    },
    log_constant = sum(combinations) - (length(target$order) + sum(sizes)) * log(2 * pi) / 2
  )
}
