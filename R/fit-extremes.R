# Advice on draws that have run off to infinity, or up against the limits of a double. Such chains may mix well.

#' @param fit A `tmcmc_fit`.
#' @return Character vector of paragraphs, named by the classes of any warnings; or `NULL`.
#' @noRd
advise_extremes <- function(fit) {
  ranges <- kept_ranges(fit)
  c(improper = advise_improper(fit, ranges), rounding = advise_rounding(fit, ranges))
}

kept_ranges <- function(fit) .Call(ffi_draw_ranges, fit$draws)[, seq_along(fit$config$keep), drop = FALSE]

# Only draws that span this much are suspected of having run away. A proper posterior may be as wide, so they must
# also mix badly. Beyond `runaway_size` a low ESS is enough.
runaway_span <- 1e6
runaway_rhat <- 1.5
runaway_ess <- 100
most_runaways <- 20

# Numbers beyond this are near the end of a double's range.
extreme_size <- 1e300

#' @param ranges Double matrix: the least and the greatest draw of each kept variable.
#' @return String or `NULL`.
#' @noRd
advise_improper <- function(fit, ranges) {
  spans <- ranges[2, ] - ranges[1, ]
  sizes <- pmax(-ranges[1, ], ranges[2, ])
  is_suspect <- fit$config$keep %in% elements_at(fit$config) & (spans > runaway_span | sizes > runaway_size^2)
  suspects <- utils::head(intersect(order(-sizes), which(is_suspect)), most_runaways)
  is_away <- function(j) {
    found <- convergence_diagnostics(variable_draws(fit, j, sampled_rows(fit)) / sizes[j])
    is_doubtful <- sizes[j] > runaway_size || length(unsettled_chains(fit)) > 0 || is_constant(fit$log_density)
    sizes[j] > extreme_size || isTRUE(found[["rhat"]] > runaway_rhat) ||
      is_doubtful && !isTRUE(found[["ess_bulk"]] >= runaway_ess)
  }
  away <- Filter(is_away, suspects)
  if (length(away) > 0) {
    paste0(
      "The posterior may be improper: the draws of ", enumerate(fit_variables(fit)[away], 4), " ran off to ",
      sprintf("%.1g", ranges[which.max(abs(ranges[, away[1]])), away[1]]), ". If so, no longer run will help. Flat ",
      "priors cause this when the data are separated, or do not identify a variable. Give each variable a proper prior."
    )
  }
}

# A draw is within rounding of a bound if it is this many doubles from it, or below the floor at a bound of zero.
# Where the density is a power of the distance, this share of the draws means that about 1% of the mass lies
# beyond the last double.
rounding_doubles <- 16
rounding_floor <- 1e-285
rounded_share <- 0.005

#' Find the draws that pile up at a bound, and lack the mass beyond the last double
#'
#' @inheritParams advise_improper
#' @return List of vectors, the worst first: each pile's kept `variable`, its `limit`, the draw that is `nearest` to
#'   that, and its `share` of the draws.
#' @noRd
cut_piles <- function(fit, ranges = kept_ranges(fit)) {
  limits <- kept_limits(fit)
  margins <- pmax(rounding_doubles * .Machine$double.eps * abs(limits), rounding_floor)
  inwards <- c(1, -1)
  is_near <- is.finite(limits) & inwards * (ranges - limits) < margins
  touches <- which(is_near & !are_continued(fit, ranges), arr.ind = TRUE)
  shares <- vapply(seq_len(nrow(touches)), FUN.VALUE = 0, function(i) {
    at <- touches[i, , drop = FALSE]
    mean(inwards[at[1]] * (variable_draws(fit, at[2]) - limits[at]) < margins[at], na.rm = TRUE)
  })
  worst <- intersect(order(-shares), which(shares > rounded_share))
  piled <- touches[worst, , drop = FALSE]
  list(variable = piled[, 2], limit = limits[piled], nearest = ranges[piled], share = shares[worst])
}

#' Find the bounds at which the density was continued beyond the last double, as src/core/model.h describes
#'
#' Only then can a draw be on that double. Of the constraints, only a simplex is continued.
#'
#' @inheritParams advise_improper
#' @return Logical matrix, like `ranges`.
#' @noRd
are_continued <- function(fit, ranges = kept_ranges(fit)) {
  tied <- Filter(function(block) block$kind %in% c("ordered", "covariance", "correlation"), fit$config$blocks)
  are_last_doubles(ranges, kept_limits(fit)) & rep(!fit$config$keep %in% unlist(lapply(tied, `[[`, "at")), each = 2)
}

#' @param values,limits Double matrices of one size.
#' @return Logical matrix: whether each value is the last before its limit. Subnormal numbers do not count.
#' @noRd
are_last_doubles <- function(values, limits) {
  halfway <- (values + limits) / 2
  is_next <- abs(values - limits) == .Machine$double.xmin | halfway == values | halfway == limits
  is.finite(limits) & values != limits & is_next %in% TRUE
}

kept_limits <- function(fit) natural_limits(fit$config)[, fit$config$keep, drop = FALSE]

#' @inheritParams advise_improper
#' @return String or `NULL`.
#' @noRd
advise_rounding <- function(fit, ranges = kept_ranges(fit)) {
  piles <- cut_piles(fit, ranges)
  if (length(piles$share) > 0) {
    paste0(
      "The posterior of ", enumerate(fit_variables(fit)[unique(piles$variable)], 4),
      " has mass within rounding of a bound: ", number_text(signif(100 * piles$share[1], 2)), "% of the draws are at ",
      "the last numbers before ", number_text(signif(piles$limit[1], 11)), ". What lies nearer is left out, so the ",
      "draws are biased, whatever R-hat says. The posterior may even be improper there. Use a prior with less mass at ",
      "the bound, or write the density for the log or logit of the variable."
    )
  }
}

#' Stop if the mass that a pile lacks is finite. Otherwise the model is at fault, and the pile gets a warning.
#' @noRd
stop_if_piled <- function(fit) {
  piles <- cut_piles(fit)
  if (length(piles$share) > 0 && !is_improper_pile(fit, lapply(piles, `[`, 1))) {
    stop_tmcmc("rounding", advise_rounding(fit), "\n`tmcmc_last_fit()` has the draws.", section_pointers("rounding"))
  }
}

#' @param pile List: one from `cut_piles()`.
#' @return Flag: whether the mass at its bound is infinite.
#' @noRd
is_improper_pile <- function(fit, pile) {
  element <- fit$config$keep[pile$variable]
  if (element %in% elements_of_kind(fit$config$bounds, "constrained")) {
    return(FALSE)
  }
  isTRUE(mass_power(replace(fit$chains[[1]]$point, element, pile$nearest), element, pile$limit, fit$config) <= 0)
}

# The draws beyond the last double whose powers are compared, and the variables for which they are.
most_compared_powers <- 10

#' Stop if the density was continued beyond a last double with a power that depends on an integer
#'
#' Gibbs steps see only the held point, so they would give that integer the wrong weights.
#' @noRd
stop_if_integers_set_power <- function(fit) {
  config <- fit$config
  whole <- elements_of_kind(config$bounds, "integer")
  has_gibbs <- length(whole) > 0 && is_move(fit$chains[[1]]$kernel, "gibbs")
  ranges <- if (has_gibbs) kept_ranges(fit)
  for (at in if (has_gibbs) utils::head(which(are_continued(fit, ranges)), most_compared_powers)) {
    j <- col(ranges)[at]
    rows <- which(variable_draws(fit, j) == ranges[at])
    points <- points_of_draws(fit, rows[spaced_indices(length(rows), most_compared_powers)])
    points[-whole, ] <- points[-whole, 1]
    powers <- apply(points, 2, mass_power, config$keep[j], kept_limits(fit)[at], config)
    if (length(unique(stats::na.omit(signif(powers, 4)))) > 1) {
      stop_tmcmc(
        "rounding", "The posterior of ", fit_variables(fit)[j], " has mass within rounding of a bound, and how much ",
        "depends on an integer, so the draws are biased. Write the density for the log or logit of the variable.",
        section_pointers("rounding")
      )
    }
  }
}

# src/core/constraint.c takes a matrix for singular a little beyond this.
highest_correlation <- 1 - 1e-12

#' @param config List from `new_config()`.
#' @return Double matrix: the lower and upper limit of each real element, those of its constraint included.
#' @noRd
natural_limits <- function(config) {
  limits <- rbind(config$bounds$lower %||% rep(-Inf, point_size(config)), config$bounds$upper %||% Inf)
  for (block in config$blocks) {
    at <- c(block$at)
    is_positive <- switch(block$kind,
      simplex = , simplexes = TRUE, covariance = c(row(block$at) == col(block$at)), FALSE
    )
    limits[1, at[is_positive]] <- pmax(limits[1, at[is_positive]], 0)
    if (block$kind == "correlation") {
      limits[, at] <- outer(c(-1, 1), ifelse(c(row(block$at) == col(block$at)), Inf, highest_correlation))
    }
  }
  limits[, elements_of_kind(config$bounds, c("integer", "fixed"))] <- c(-Inf, Inf)
  limits
}
