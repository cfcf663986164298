# Checks the programs of a run against their R functions, at points that src/core/audit.h collects.

# A point whose log density is this far below the chain's has no chance of acceptance, so its exact value is of no
# account. Overflow and underflow often make it inexact, in R too.
negligible_drop <- 500

#' Ask C to collect points during a stage
#'
#' @param is_sampling Flag. Warm-up has many short stages, and keeps no draws, so it gets smaller samples.
#' @return The stage's field `audit`, or `NULL` if nothing needs checking.
#' @noRd
audit_spec <- function(config, is_sampling) {
  if (length(audited_roles(config, is_sampling)) == 0) {
    NULL
  } else if (is_sampling) {
    list(sample_size = 8L, variables = elements_at(config, unique(round(seq(1, config$d, length.out = 32)))))
  } else {
    list(sample_size = 1L)
  }
}

audited_roles <- function(config, is_sampling) setdiff(translated_roles(config), if (!is_sampling) "derived")

#' Check the points that a group of chains has collected since the last check
#'
#' @param chains List of the chains, as they were at the start of the stage.
#' @noRd
audit_chains <- function(handle, chains, config) {
  roles <- audited_roles(config, !is_warming(chains[[1]]))
  for (i in if (length(roles) > 0) seq_along(chains)) {
    records <- cbind(.Call(ffi_chains_audit, handle, i), c(chains[[i]]$log_density, chains[[i]]$point))
    # One draw is often the extreme of several variables.
    is_repeat <- duplicated(records[1, ]) & duplicated(colSums(records[-1, , drop = FALSE]))
    records <- records[, !is_repeat, drop = FALSE]
    for (role in roles) {
      audit_points(config, role, records[-1, , drop = FALSE], records[1, ])
    }
  }
}

#' Check every program at the chains' starts
#' @noRd
audit_starts <- function(config, chains) {
  for (role in translated_roles(config)) {
    for (chain in chains[!duplicated(lapply(chains, `[[`, "point"))]) {
      points <- matrix(chain$point)
      audit_points(config, role, points, evaluate_target(config_model(config), points))
    }
  }
}

#' @param points Double matrix with a column for each point.
#' @param log_densities Double vector: the target's values there, as the chain saw them.
#' @noRd
audit_points <- function(config, role, points, log_densities) {
  floor <- max(log_densities[is.finite(log_densities)], -Inf) - negligible_drop
  # +Inf has stopped the chain, and is explained elsewhere.
  used <- !log_densities %in% Inf
  if (role == "target" && any(used)) {
    compare_with_r(config, role, points[, used, drop = FALSE], rbind(log_densities[used]), floor)
  }
  # All other values matter only where a chain may be.
  outputs <- switch(role, target = 1L + length(config$extras$labels), derived = length(config$derived$labels), 1L)
  if (role != "target" || outputs > 1) {
    result <- run_program(config$translation[[role]]$program, points, outputs)
    used <- is.na(result$deferral) & log_densities > floor & is.finite(log_densities)
    if (any(used)) {
      compare_with_r(config, role, points[, used, drop = FALSE], result$values[, used, drop = FALSE], -Inf)
    }
  }
}

#' @param values Double matrix: the program's outputs at each point, or the first of them.
#' @param floor Number: two log densities below it count as equal.
#' @noRd
compare_with_r <- function(config, role, points, values, floor) {
  in_r <- role_in_r(config, role)
  evaluate <- function(points) in_r(points)[seq_len(nrow(values)), , drop = FALSE]
  failed <- function(e) {
    if (is_time_limit(e)) stop(e)
    stop_mismatch(config, role, points, values, paste0("an error (", sub("\n.*", "", conditionMessage(e)), ")"))
  }
  expected <- tryCatch(suppressWarnings(evaluate(points)), error = failed)
  differs <- !are_close(values, expected) & !(pmax(values, expected) < floor) %in% TRUE
  for (j in which(colSums(differs) > 0)) {
    wrong <- differs[, j] & !is_rounding_noise(values[, j], expected[, j], points[, j], evaluate, config$bounds)
    if (any(wrong)) {
      stop_mismatch(config, role, points[, j, drop = FALSE], values[wrong, j], expected[wrong, j])
    }
  }
}

#' @param values,expected Double arrays. NA and NaN are alike, as they are to the sampler.
#' @return Logical array.
#' @noRd
are_close <- function(values, expected) {
  close <- values == expected | is.finite(expected) & abs(values - expected) <= 1e-7 + 1e-10 * abs(expected)
  !is.na(close) & close | is.na(values) & is.na(expected)
}

#' Whether differences are no larger than the function's own rounding error, as in an ill-conditioned matrix
#'
#' @param evaluate Function from `role_in_r()`.
#' @param bounds List from `new_bounds()`, or `NULL`.
#' @return Logical vector.
#' @noRd
is_rounding_noise <- function(values, expected, point, evaluate, bounds) {
  steps <- sin(outer(seq_along(point), 1:6)^2) * outer(replace(point, point == 0, 1e-3), 10^-c(11, 10, 9, 9, 8, 7))
  steps[elements_of_kind(bounds, c("integer", "fixed")), ] <- 0
  at <- function(points) tryCatch(suppressWarnings(evaluate(points)), error = function(e) matrix(expected))
  # Over such short steps, the second differences of a smooth function are all rounding error.
  noise <- apply(abs(c(at(point + steps)) + c(at(point - steps)) - matrix(2 * expected, length(expected), 6)), 1, max)
  is.finite(values - expected) & is.finite(noise) & abs(values - expected) <= 10 * noise
}

#' @param points Double matrix whose first column is the point.
#' @param values,expected What the program and R gave.
#' @noRd
stop_mismatch <- function(config, role, points, values, expected) {
  what <- if (role == "derived") "`derived` function" else role
  found <- if (is.character(expected)) {
    paste("R gives", expected, "at a point where the program gives none")
  } else {
    paste0(
      "At ", format_point(name_point(points[, 1], config)), " it gives ", format(values[1], digits = 12),
      ", but R gives ", format(expected[1], digits = 12)
    )
  }
  stop_translation(role, "a difference from R's value", paste0(
    "The translated ", what, " differs from the R function. ", found, ".\nThe run was made again in R, so the ",
    "draws are correct. Please report this. `target_r(translate = FALSE)` avoids the first attempt."
  ))
}
