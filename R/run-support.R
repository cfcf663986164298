# Under `kernel_auto()`, a wall of -Inf at a constant value of one variable becomes a bound, as if it were declared.
# src/program/support.h proves where the walls are. `config$bounds` then has the user's `lower` and `upper` as its
# field `declared`.

support_settings <- list(
  most_cells = 5e6, # The proof takes 24 bytes for each cell of a program.
  farthest = 1e8, # A wall further out only guards against overflow, and a map from it would cost digits.
  checked = 50 # A changed model is tried beyond this many of the walls.
)

#' @return List of double vectors: the `lower` and `upper` limit of each element, beyond which there is no density.
#' @noRd
proved_support <- function(config) {
  translation <- config$translation$target
  limits <- matrix(c(-Inf, Inf), 2, point_size(config))
  if (isTRUE(translation$program$cells <= support_settings$most_cells)) {
    limits[] <- .Call(ffi_program_support, list(
      program = translation$program, d = point_size(config), outputs = 1L + length(config$extras$labels),
      simd = simd_path(), open_causes = as.double(translation$open_causes)
    ))
  }
  # The proof tells a positive number from 0 by the least double.
  limits[abs(limits) < .Machine$double.xmin] <- 0
  is_near <- abs(limits) <= support_settings$farthest
  list(lower = ifelse(is_near[1, ], limits[1, ], -Inf), upper = ifelse(is_near[2, ], limits[2, ], Inf))
}

#' @return Bounds: the config's, narrowed to the walls of its real elements.
#' @noRd
bounds_at_walls <- function(config) {
  bounds <- config$bounds %||% expand_bounds(-Inf, Inf, config$variables)
  declared <- bounds[c("lower", "upper")]
  proved <- proved_support(config)
  is_real <- (bounds$kinds %||% 0) == element_kinds[["real"]] & proved$lower < proved$upper
  lower <- which(is_real & proved$lower > declared$lower)
  upper <- which(is_real & proved$upper < declared$upper)
  bounds$lower[lower] <- proved$lower[lower]
  bounds$upper[upper] <- proved$upper[upper]
  if (length(c(lower, upper)) > 0) c(bounds, list(declared = declared)) else config$bounds
}

#' @param chains List of chains, from `start_chains()`.
#' @return List: the `config` and the `chains`, within any walls.
#' @noRd
adopt_walls <- function(config, chains) {
  unchanged <- list(config = config, chains = chains)
  if (inherits(config$kernel, "tmcmc_kernel_auto") && is.null(config$bounds$morph)) {
    config["bounds"] <- list(bounds_at_walls(config))
  }
  if (is.null(config$bounds$declared)) {
    return(unchanged)
  }
  # A start on a wall is moved just inside, where another wall may refuse it.
  tryCatch(tmcmc_error_start = function(e) unchanged, list(
    config = config, chains = restart_chains(config$translation$starts, config)
  ))
}

#' Refuse to go on with a changed model, unless it has the walls that the chains keep to
#'
#' Without a proof, as for a target that stays in R, a point beyond each wall is tried.
#'
#' @param chain List: one of the run's chains.
#' @noRd
check_walls_remain <- function(config, chain) {
  bounds <- config$bounds
  if (is.null(bounds$declared) || !isTRUE(config$is_repaired)) {
    return(invisible())
  }
  proved <- proved_support(config)
  in_r <- role_in_r(config, "target")
  state <- new_probe_state(chain[c("rng", "r_stream")])
  point <- chain$point
  for (side in c("lower", "upper")) {
    walls <- bounds[[side]]
    open <- which(walls != bounds$declared[[side]] & walls != proved[[side]])
    for (j in open[spaced_indices(length(open), support_settings$checked)]) {
      beyond <- replace(point, j, walls[j] + sqrt(.Machine$double.eps) * (walls[j] - point[j]))
      if (isTRUE(attempt_target(in_r(cbind(beyond)), state, reports = FALSE)[1] > -Inf)) {
        stop_tmcmc(
          "changed", "The model now has density beyond ", format_point(walls[j], config$variables[j]), ", where it ",
          "had a wall that the chains keep to.\nTo fit it from where they stand, give the fit as `init` of `tmcmc()`."
        )
      }
    }
  }
}
