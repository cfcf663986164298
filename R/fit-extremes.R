# Advice on draws that have run off to infinity, or up against the limits of a double. Such chains may mix well.

#' @param fit A `tmcmc_fit`.
#' @return Character vector of paragraphs, named by the classes of any warnings; or `NULL`.
#' @noRd
advise_extremes <- function(fit) {
  kept <- seq_along(fit$config$keep)
  ranges <- .Call(ffi_draw_ranges, fit$draws)[, kept, drop = FALSE]
  c(improper = advise_improper(fit, ranges), advise_rounding(fit, ranges))
}

#' Warn of an improper posterior, in one warning with the warm-up that it kept from settling
#'
#' A kernel that is run as given is often being tried on a flat target, so there this is only printed.
#'
#' @param mistakes Character vector from `advise_mistakes()`.
#' @return Flag: whether it warned.
#' @noRd
warn_if_improper <- function(fit, mistakes) {
  warns <- "improper" %in% names(mistakes) && !is.null(fit$config$adapt)
  if (warns) {
    capped <- advise_capped(fit)
    causes <- c("improper", if (!is.null(capped)) "unsettled")
    warn_tmcmc(causes, c(mistakes[["improper"]], capped))
  }
  warns
}

# Only draws that span this much are suspected of having run away. A proper posterior may be as wide, so they must
# also mix badly. Beyond the larger size a low ESS is enough, since few models have such units.
runaway_span <- 1e6
runaway_size <- 1e12
runaway_rhat <- 1.5
runaway_ess <- 100
most_runaways <- 20

# Numbers beyond this, or below its inverse, are near the end of a double's range.
extreme_size <- 1e300

#' @param ranges Double matrix: the least and the greatest draw of each kept variable.
#' @return String or `NULL`.
#' @noRd
advise_improper <- function(fit, ranges) {
  spans <- ranges[2, ] - ranges[1, ]
  sizes <- pmax(-ranges[1, ], ranges[2, ])
  is_suspect <- fit$config$keep %in% elements_at(fit$config) & (spans > runaway_span | sizes > runaway_size^2)
  suspects <- utils::head(intersect(order(-sizes), which(is_suspect)), most_runaways)
  has_run_away <- function(j) {
    found <- convergence_diagnostics(variable_draws(fit, j, sampled_rows(fit)) / sizes[j])
    is_doubtful <- sizes[j] > runaway_size || length(unsettled_chains(fit)) > 0 || is_constant(fit$log_density)
    sizes[j] > extreme_size || isTRUE(found[["rhat"]] > runaway_rhat) ||
      is_doubtful && !isTRUE(found[["ess_bulk"]] >= runaway_ess)
  }
  away <- Filter(has_run_away, suspects)
  if (length(away) > 0) {
    paste0(
      "The posterior may be improper: the draws of ", enumerate(fit_variables(fit)[away], 4), " ran off to ",
      sprintf("%.1g", ranges[which.max(abs(ranges[, away[1]])), away[1]]), ". If so, no longer run will help. Flat ",
      "priors cause this when the data are separated, or do not identify a variable. Give each variable a proper prior."
    )
  }
}

# A draw is within rounding of a bound if it is this many doubles from it. Where the density is a power of the distance,
# these shares of the draws mean that about 1% and about 8% of the mass lie beyond the last double.
rounding_doubles <- 16
rounded_shares <- c(printed = 0.005, warned = 0.02)

#' @inheritParams advise_improper
#' @return String or `NULL`. It has a name if it deserves a warning.
#' @noRd
advise_rounding <- function(fit, ranges) {
  limits <- natural_limits(fit$config)[, fit$config$keep, drop = FALSE]
  margins <- pmax(rounding_doubles * .Machine$double.eps * abs(limits), 1 / extreme_size)
  inwards <- c(1, -1)
  touches <- which(is.finite(limits) & inwards * (ranges - limits) < margins, arr.ind = TRUE)
  shares <- vapply(seq_len(nrow(touches)), FUN.VALUE = 0, function(i) {
    at <- touches[i, , drop = FALSE]
    mean(inwards[at[1]] * (variable_draws(fit, at[2]) - limits[at]) < margins[at], na.rm = TRUE)
  })
  piled <- touches[intersect(order(-shares), which(shares > rounded_shares[["printed"]])), , drop = FALSE]
  if (nrow(piled) > 0) {
    advice <- paste0(
      "The posterior of ", enumerate(fit_variables(fit)[unique(piled[, 2])], 4),
      " has mass within rounding of a bound: ", number_text(signif(100 * max(shares), 2)), "% of the draws are at the ",
      "last numbers before ", number_text(signif(limits[piled][1], 11)), ". What lies nearer is left out, so the ",
      "draws are biased, whatever R-hat says. The posterior may even be improper there. Use a prior with less mass at ",
      "the bound, or write the density for the log or logit of the variable."
    )
    if (max(shares) > rounded_shares[["warned"]]) c(rounding = advice) else c(slight_rounding = advice)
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
