#' Simulate from a spatial fit
#'
#' Each simulation takes one posterior draw at random. Without `newdata`, it gives new counts for the rows of the
#' survey. With `newdata`, it gives the rate at all those places *jointly*, so a sum over them is a draw of a region's
#' total. The rows of a new group share one new effect.
#'
#' @inheritParams predict.tmcmc_spatial
#' @param nsim Whole number: how many simulations.
#' @param seed Whole number, or `NULL` to use R's generator, as in [simulate()].
#' @param newdata As in [predict()][predict.tmcmc_spatial]. A prediction on a grid will do.
#' @param type String: `"count"`, which is a number of successes for the binomial; or `"response"`, `"link"` or
#'   `"field"`, as in `predict()`. `NULL` is `"count"` without `newdata`, and `"response"` with it.
#' @param offset Flag: whether to include the formula's offset. Counts always do.
#' @param trials Whole numbers, one or one for each row of `newdata`: the trials of binomial counts. `NULL` is the
#'   survey's own, or 1 if it had only single trials.
#' @param neighbours Whole number: draw each new place given only this many of the nearest sites and earlier places.
#'   `NULL` is as in the fit. Exact draws take at most 5,000 sites and places together, and time grows with the cube of
#'   that number.
#' @return A data frame with a row for each place, and a column for each simulation. A raster gives a raster.
#' @examples
#' set.seed(1)
#' fit <- spatial_glm(count ~ offset(log(time)), rongelap, ~ x + y, n_iter = 500, chains = 1)
#' cells <- predict(fit, boundary = rongelap_coast, draws = 100)
#' rates <- simulate(fit, 200, seed = 1, newdata = cells, neighbours = 30)
#' quantile(colMeans(rates), c(0.05, 0.5, 0.95)) # the island's average
#' @importFrom stats simulate
#' @export
simulate.tmcmc_spatial <- function(object, nsim = 1, seed = NULL, newdata = NULL, ..., type = NULL, offset = FALSE,
                                   trials = NULL, neighbours = NULL, groups = TRUE) {
  check_no_dots(...)
  fit <- read_fit(object)
  survey <- fit$config$survey
  nsim <- check_count(nsim, "nsim", max = .Machine$integer.max)
  type <- type %||% if (is.null(newdata)) "count" else "response"
  type <- check_choice(type, "type", c("count", "response", "link", "field"))
  refuse_unused(!is.null(trials) && type != "count", "trials", "unless `type` is \"count\"")
  lacks_offset <- !missing(offset) && isFALSE(offset) && any(survey$offset != 0)
  refuse_unused(lacks_offset && type == "count", "offset", "to counts, which always include it")
  model <- count_model(fit)
  wanted <- wanted_parts(model, type, check_flag(offset, "offset") || type == "count", check_flag(groups, "groups"))
  rows <- prediction_rows(survey, prediction_places(survey, newdata), wanted)
  at <- which(rows$is_complete)
  trials <- if (type == "count") simulated_trials(survey, trials, is.null(newdata), nrow(rows$design))[at]
  neighbours <- check_neighbours(neighbours) %||% model$neighbours
  with_simulation_seed(seed, {
    draws <- spatial_draws(fit, sample.int(count_draws(fit), nsim, replace = nsim > count_draws(fit)))
    field <- if (wanted$places) extend_field(fit, draws, rows$locations[at, , drop = FALSE], neighbours) else 0
    link <- rows$offset[at] + rows$design[at, , drop = FALSE] %*% draws$beta + field +
      draw_group_effects(rows$effects[at, , drop = FALSE], draws)
    values <- matrix(NA_real_, nrow(rows$design), nsim, dimnames = list(NULL, paste0("sim_", seq_len(nsim))))
    values[at, ] <- switch(type,
      count = draw_counts(list(trials = trials), link, rep(draws$size, each = length(at))),
      response = inverse_link(survey$family)(link),
      link
    )
    if (is_raster(newdata)) as_raster(values, newdata) else as.data.frame(values)
  })
}

#' @param trials As the user gave it.
#' @param is_own Flag: whether the rows are the survey's.
#' @param n Count of rows.
#' @return Numeric vector, or `NULL` unless the family is the binomial.
#' @noRd
simulated_trials <- function(survey, trials, is_own, n) {
  if (is.null(survey$trials)) {
    return(if (!is.null(trials)) stop_tmcmc("argument", "`trials` applies only to binomial counts."))
  }
  if (is.null(trials) && is_own) {
    return(stats::napredict(survey$dropped, survey$trials))
  }
  if (is.null(trials) && !has_single_trials(survey)) {
    stop_tmcmc("argument", "Binomial counts at new places need their numbers of `trials`.")
  }
  recycle(
    check_numbers(trials %||% 1, "trials", "whole numbers", function(x) x >= 0 & x < Inf & x == round(x)), "trials", n
  )
}

#' Evaluate code under a seed, as the methods of `simulate()` do
#'
#' @return Its value, with the attribute `seed`.
#' @noRd
with_simulation_seed <- function(seed, code) {
  if (is.null(seed)) {
    stats::runif(1)
    state <- globalenv()$.Random.seed
    return(structure(code, seed = state))
  }
  seed <- check_r_seed(seed)
  structure(with_r_stream(list(r_stream = seed), function(chain) list(value = code))$value, seed = seed)
}

max_exact_places <- 5000

#' Draw the field at some locations jointly, given its draws at the sites
#'
#' @param draws List from `spatial_draws()`.
#' @param neighbours Count, or `NULL` for exact draws.
#' @return Location x draw matrix.
#' @noRd
extend_field <- function(fit, draws, locations, neighbours) {
  target <- count_model(fit)
  survey <- fit$config$survey
  values <- draws$field[target$order, , drop = FALSE]
  site <- same_site(as_positions(survey$sites, survey)[target$order, , drop = FALSE], as_positions(locations, survey))
  if (anyNA(site)) {
    new <- find_sites(locations[is.na(site), , drop = FALSE], survey$is_geographic)
    positions <- as_positions(new$sites, survey)
    if (!has_field(target)) {
      nuggets <- stats::rnorm(nrow(positions) * ncol(values), sd = rep(sqrt(draws$tau2), each = nrow(positions)))
      site[is.na(site)] <- nrow(values) + new$site
      return(rbind(values, matrix(nuggets, nrow(positions)))[site, , drop = FALSE])
    }
    if (is.null(neighbours) && nrow(values) + nrow(positions) > max_exact_places) {
      stop_tmcmc(
        "sites", "Exact joint draws take at most ", format_count(max_exact_places), " sites and places, but these are ",
        format_count(nrow(values) + nrow(positions)), ".\nAdd `neighbours = 30` for a close approximation."
      )
    }
    order <- if (is.null(neighbours)) seq_len(nrow(positions)) else coarse_to_fine(positions)
    site[is.na(site)] <- nrow(values) + match(new$site, order)
    values <- draw_new_places(target, draws, values, positions[order, , drop = FALSE], neighbours)
  }
  values[site, , drop = FALSE]
}

#' @param values Site x draw matrix, in the target's order.
#' @return `values`, with a further row for each position.
#' @noRd
draw_new_places <- function(target, draws, values, positions, neighbours) {
  sites <- rbind(target$sites, positions)
  field <- field_spec(list(
    sites = sites, delta = target$delta, degree = target$degree, neighbours = neighbours,
    lapack = prefers_lapack(nrow(sites)), nearest = if (!is.null(neighbours)) nearest_sites(sites, neighbours)
  ))
  # A nugget of zero is still the least that keeps close places from making the covariance singular.
  scales <- list(sigma2 = draws$sigma2, alpha = draws$alpha, tau2 = replace(draws$tau2, is.nan(draws$tau2), 0))
  scores <- matrix(stats::rnorm(nrow(positions) * ncol(values)), nrow(positions))
  weight <- rep(c(Inf, 0), c(nrow(values), nrow(positions)))
  drawn <- draw_field(field, scales, weight, rbind(values, 0 * scores), rbind(0 * values, scores))
  if (anyNA(drawn)) {
    stop_tmcmc("singular", "The covariance of the places is numerically singular.\nUse fewer, or lower `delta`.")
  }
  rbind(values, drawn[-seq_len(nrow(values)), , drop = FALSE])
}
