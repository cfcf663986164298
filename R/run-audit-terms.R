# Checks the terms of a model with integers, their sums and the draws from those, against the target itself. At any
# point, the sum times the probability of drawing the point's integers must be the target's density.

# Points from an audit sample; each costs a sum and two evaluations.
most_term_checks <- 6

#' Give up the program if a chain's moves for integers see another density than the target's
#'
#' @param sample List from `new_audit_sample()`.
#' @noRd
audit_terms <- function(chain, config, sample) {
  tiles <- tiles_in_use(chain, config)
  if (is.null(tiles) || !has_program(config, "target")) {
    return(invisible())
  }
  given <- points_to_sum_at(sample, config$bounds)
  summed <- summed_target(config_model(config), tiles)
  drawn <- .Call(ffi_draw_integers, c(summed, list(points = given, rng = chain$rng)))
  points <- cbind(given, drawn$points)
  outputs <- 1L + length(config$extras$labels)
  target_at <- function(points) {
    result <- run_as_in_chain(config$translation$target$program, points, outputs)
    ifelse(is.na(result$deferral), result$values[1, ], NA)
  }
  expected <- target_at(points)
  values <- ifelse(is.finite(drawn$log_densities), drawn$log_densities, -Inf)
  higher <- matrix(pmax(c(values), expected), ncol = 2)
  level <- pmax(higher[, 1], higher[, 2], min(sample$log_densities[sample$is_draw]), na.rm = TRUE)
  gaps <- abs(values - expected) - harmless_log_error - long_rounding * abs(higher)
  for (j in which(is.finite(higher) & higher > level - negligible_drop & gaps > 0)) {
    if (gaps[j] > rounding_noise(target_at, points[, j], config$bounds)) {
      stop_translation("target", "a difference between its terms and its value", paste0(
        "The terms into which the translated target was split give a log density of ", format(values[j], digits = 12),
        " at ", format_point(name_point(points[, j], config)), ", but the target gives ",
        format(expected[j], digits = 12), ". A constant of -1e9 or below counts as -Inf there.\nThe run was made ",
        "again in R, so the draws are correct. `target_r(translate = FALSE)` avoids the first attempt."
      ))
    }
  }
}

#' @return The tiles over which a chain's moves read the target's terms, or `NULL` if they read none.
#' @noRd
tiles_in_use <- function(chain, config) {
  if (identical(chain$kernel$type, "gibbs") && !chain$kernel$is_opaque) {
    chain$kernel
  } else if (isFALSE(chain$tied$is_opaque) || !is.null(chain$couples)) {
    holding_tiles(length(integer_coordinates(config$bounds)))
  } else {
    chain$jumps$tiles
  }
}

#' Choose some of a sample's points, and two whose reals lie beyond the draws, where a sum may have put a false wall
#'
#' @return Double matrix with a column for each point.
#' @noRd
points_to_sum_at <- function(sample, bounds) {
  draws <- which(sample$is_draw)
  ends <- sample$points[, draws[c(which.min(sample$log_densities[draws]), length(draws))], drop = FALSE]
  positions <- matrix(unconstrain(ends, bounds), ncol = 2)
  outwards <- replace(positions - positions[, 2:1], row(positions) %in% integer_coordinates(bounds), 0)
  beyond <- lapply(1:2, function(j) constrain(positions[, j] + outwards[, j], bounds))
  beyond <- Filter(function(state) is.finite(state$log_jacobian), beyond)
  chosen <- spaced_indices(ncol(sample$points), most_term_checks)
  cbind(sample$points[, chosen, drop = FALSE], do.call(cbind, lapply(beyond, `[[`, "point")))
}
