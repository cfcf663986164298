# Checks the programs of a run against their R functions, at points that src/core/audit.h collects.

# A point whose log density is this far below the chain's is accepted once in 1e21 tries, so its exact value is of no
# account. Overflow and underflow often make it inexact, in R too.
negligible_drop <- 50

# The check at a stage's end covers all of it. Earlier ones, after these slices, only end a long wrong run sooner.
audit_slices <- c(first = 32, growth = 4)

# A shorter window takes less time than its check, and visits no places that the first and the last stage do not.
shortest_audited_window <- 1000

is_passing_window <- function(chain) {
  chain$warmup$stage == "window" && chain$warmup$done > 0 && chain$warmup$length < shortest_audited_window
}

#' Ask C to collect points during a stage
#'
#' @param is_sampling Flag. Warm-up has many short stages, and keeps no draws, so it gets smaller samples.
#' @return The stage's field `audit`, or `NULL` if nothing needs checking.
#' @noRd
audit_spec <- function(config, is_sampling) {
  if (length(audited_roles(config, is_sampling)) == 0) {
    NULL
  } else if (is_sampling) {
    list(sample_size = 8L, variables = elements_at(config, spaced_indices(config$d, 32)))
  } else {
    list(sample_size = 1L)
  }
}

# Warm-up stores no derived variables, and goes to absurd points, where R's solvers are slow and often wrong.
audited_roles <- function(config, is_sampling) {
  Filter(function(role) is_sampling || role != "derived" && !has_solvers(config, role), translated_roles(config))
}

#' Check the points that a group of chains has collected since the last check
#'
#' @param chains List of the chains, as they were at the start of the stage.
#' @return List with a character vector for each chain: the warnings that R gave at its draws.
#' @noRd
audit_chains <- function(handle, chains, config) {
  is_sampling <- !is_warming(chains[[1]])
  roles <- audited_roles(config, is_sampling)
  lapply(seq_along(chains), function(i) {
    if (length(roles) == 0) {
      return(NULL)
    }
    start <- chains[[i]]
    sample <- read_audit(handle, i, start, is_sampling)
    sample <- without_deferred(sample, config)
    warnings <- unlist(lapply(roles, audit_sample, config = config, sample = sample))
    audit_terms(start, config, sample)
    if (is_sampling) warnings
  })
}

#' @param points Double matrix with a column for each point.
#' @param log_densities Double vector: the target's values there, as the chain saw them.
#' @param levels Double vector: the values that would make each point as probable as the chain's state was.
#' @param is_posterior Flag: whether the points that the chain visited are draws, whose spread gives a scale.
#' @return An *audit sample*: a list of `points`, `log_densities`, the `floors` below which those are negligible,
#'   whether each point `is_draw`, and `is_posterior`.
#' @noRd
new_audit_sample <- function(points, log_densities, levels = log_densities, is_posterior = FALSE) {
  is_draw <- (log_densities == levels) %in% TRUE
  list(
    points = points, log_densities = log_densities, floors = levels - negligible_drop, is_draw = is_draw,
    is_posterior = is_posterior
  )
}

subset_sample <- function(sample, at) {
  vectors <- c("log_densities", "floors", "is_draw")
  replace(sample, c("points", vectors), c(list(sample$points[, at, drop = FALSE]), lapply(sample[vectors], `[`, at)))
}

# The points of a long series are large, so they are copied only once.
read_audit <- function(handle, index, start, is_posterior) {
  records <- .Call(ffi_chains_audit, handle, index)
  log_densities <- c(start$log_density, records$log_densities)
  levels <- c(start$log_density, records$levels)
  # One draw is often the extreme of several variables, and a proposal too. Keep it as a draw.
  ranked <- order(log_densities != levels)
  totals <- c(sum(start$point), colSums(records$points))
  kept <- ranked[!(duplicated(log_densities[ranked]) & duplicated(totals[ranked]))]
  points <- if (length(kept) > 1) records$points[, pmax(kept - 1, 1), drop = FALSE] else matrix(start$point)
  points[, 1] <- start$point
  new_audit_sample(points, log_densities[kept], levels[kept], is_posterior)
}

#' Take out the points that the target's program has left to R, which have no value to compare
#'
#' A chain may have rejected them as distant. At a call that could not be translated, R must find no mass there.
#'
#' @return The audit sample.
#' @noRd
without_deferred <- function(sample, config) {
  at <- which(sample$log_densities == Inf)
  if (length(at) == 0 || !has_program(config, "target")) {
    return(sample)
  }
  translation <- config$translation$target
  points <- sample$points[, at, drop = FALSE]
  causes <- run_program(translation$program, points, count_outputs(config, "target"))$deferral
  failed <- function(e) if (is_time_limit(e)) stop(e) else NaN
  for (k in which(sample$is_posterior & causes %in% translation$left_causes)) {
    one <- subset_sample(sample, at[k])
    if (!is_rejected(tryCatch(suppressWarnings(role_in_r(config, "target")(one$points))[1], error = failed), one)) {
      stop_for_r(config, "target", paste(translation$causes[causes[k]], "(only R could evaluate it at some point)"))
    }
  }
  subset_sample(sample, setdiff(seq_along(sample$floors), at[!is.na(causes)]))
}

#' Check every program at the chains' starts
#' @noRd
audit_starts <- function(config, chains) {
  for (role in translated_roles(config)) {
    for (chain in chains[!duplicated(lapply(chains, `[[`, "point"))]) {
      points <- matrix(chain$point)
      value <- evaluate_target(config_model(config), points)
      if (!is.finite(value) && has_solvers(config, "target")) {
        try_more_care(config, "target", points)
        stop_translation("target", "a solver (it has no result at the start, where R has one)")
      }
      audit_sample(role, config, new_audit_sample(points, value))
    }
  }
}

count_outputs <- function(config, role) {
  switch(role, target = 1L + length(config$extras$labels), derived = length(config$derived$labels), 1L)
}

#' @return Character vector: the warnings that R gave at the draws.
#' @noRd
audit_sample <- function(role, config, sample) {
  outputs <- count_outputs(config, role)
  code <- config$translation[[role]]$program
  result <- run_as_in_chain(code, sample$points, outputs)
  values <- result$values
  if (role == "target") {
    values[1, ] <- sample$log_densities
  }
  if (has_solvers(config, role)) {
    return(audit_solvers(role, config, sample, values, result$deferral))
  }
  # A deferral has stopped the chain, and is explained elsewhere.
  used <- result$deferral %in% c(NA, if (role == "target") rejecting_causes[["error"]])
  used <- used & (role == "target" | !is_rejected(sample$log_densities, sample))
  if (!any(used)) {
    return(NULL)
  }
  in_r <- role_in_r(config, role)
  found <- evaluate_in_r(in_r, sample, used, values, function(text) stop_mismatch(config, role, NULL, NULL, text))
  differs <- find_differences(role, code, sample, values, found$values)
  for (j in which(colSums(differs) > 0)) {
    check_is_rounding(role, config, sample, j, values[, j], found$values[, j], differs[, j], in_r)
  }
  found$warnings
}

#' @param values,expected Double matrices with a column for each of the sample's points: a program's outputs, and R's.
#' @return Logical matrix: the differences that matter, and that the tolerances of any solvers do not explain.
#' @noRd
find_differences <- function(role, program, sample, values, expected) {
  is_density <- seq_len(nrow(values)) == 1 & role != "derived"
  differs <- !are_close(values, expected, is_density, sample)
  if (role == "target") {
    differs[1, ] <- differs[1, ] & !(is_rejected(values[1, ], sample) & is_rejected(expected[1, ], sample))
    # The other values matter only where a chain may be.
    differs[-1, is_rejected(sample$log_densities, sample)] <- FALSE
  }
  differs & !is_solvers_error(program, sample$points, values, expected, differs)
}

#' Give up a program unless rounding explains its differences from R at one point
#'
#' @inheritParams is_rounding_error
#' @param differs Logical vector.
#' @noRd
check_is_rounding <- function(role, config, sample, j, values, expected, differs, in_r) {
  wrong <- differs & !is_rounding_error(role, config, sample, j, values, expected, in_r)
  if (any(wrong)) {
    stop_mismatch(config, role, sample$points[, j, drop = FALSE], values[wrong], expected[wrong])
  }
}

is_rejected <- function(log_densities, sample) !is.finite(log_densities) | log_densities < sample$floors

#' @param in_r Function from `role_in_r()`.
#' @param used Logical vector: the points to evaluate.
#' @param values Double matrix: the program's values, which stand for R's at the other points.
#' @param fail Function of a string, called if R raises an error.
#' @return List: R's `values`, and its `warnings` at the draws.
#' @noRd
evaluate_in_r <- function(in_r, sample, used, values, fail) {
  failed <- function(e) if (is_time_limit(e)) stop(e) else fail(paste0("an error (", first_line(e), ")"))
  evaluate <- function(at) if (any(at)) values[, at] <<- in_r(sample$points[, at, drop = FALSE])
  warnings <- tryCatch(error = failed, {
    suppressWarnings(evaluate(used & !sample$is_draw))
    with_noted_warnings(evaluate(used & sample$is_draw))$warnings
  })
  list(values = values, warnings = warnings)
}

#' @param points Double matrix whose first column is the point.
#' @param values,expected What the program and R gave.
#' @noRd
stop_mismatch <- function(config, role, points, values, expected) {
  if (has_arbitrary_signs(config$translation[[role]]$program)) {
    stop_translation(role, arbitrary_signs_reason)
  }
  # The two may well differ where the chains of an improper posterior have run to, and that is no fault to report.
  if (isTRUE(max(abs(points[, 1])) > runaway_size)) {
    stop_for_r(config, role, "rounding at huge values of the variables")
  }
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
