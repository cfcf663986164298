# Posterior predictive checks of a spatial fit.

#' Set the survey beside others that are simulated from some draws
#'
#' @param most Count: the most draws.
#' @param rows Logical vector: the rows that the statistics cover.
#' @return List: the row x draw matrix of simulated `counts`, and for each draw the Pearson statistic of the `observed`
#'   and of the `simulated` counts.
#' @noRd
replicate_survey <- function(fit, most, rows = TRUE) {
  survey <- fit$config$survey
  drawn <- survey_links(survey, spatial_draws(fit, spaced_draws(fit, clamp(2e6 %/% length(survey$site), 20, most))))
  counts <- with_fixed_seed(draw_counts(survey, drawn$link, drawn$size))
  moments <- count_moments(survey, drawn$link, drawn$size)
  # The added half keeps one count with a tiny mean from ruling the sum.
  pearson <- function(counts) colSums(((counts - moments$mean)^2 / (moments$variance + 0.5))[rows, , drop = FALSE])
  list(counts = counts, observed = pearson(survey$count), simulated = pearson(counts))
}

#' @return String, or `NULL` if the rows that have no effect of their own differ no more than the family allows.
#' @noRd
advise_overdispersion <- function(fit) {
  survey <- fit$config$survey
  has_sites <- has_site_values(count_model(fit))
  is_repeat <- (!has_sites | tabulate(survey$site)[survey$site] > 1) & (survey$trials %||% 2) > 1
  if (!any(is_repeat) || survey$family == "negative_binomial" || count_draws(fit) < 20) {
    return(NULL)
  }
  statistics <- replicate_survey(fit, 100, is_repeat)
  usual <- mean(statistics$simulated)
  ratio <- stats::median(statistics$observed) / usual
  if (isTRUE(ratio > max(1.2, 1 + 4 * stats::sd(statistics$simulated) / usual))) {
    paste0(
      "The counts are overdispersed: ",
      if (has_sites) paste0("repeat visits to a site (", format_rows(survey$rows[is_repeat]), ")") else "they",
      " vary ", number_text(signif(ratio, 2)), " times as much as the ", family_labels[[survey$family]],
      " allows, so intervals are too narrow. ", if (survey$family == "poisson") {
        "Fit again with `family = \"negative_binomial\"`."
      } else {
        "Give each row its own effect: number the rows in a column `row`, and add `(1 | row)` to the formula."
      }
    )
  }
}

plot_predictive_check <- function(fit) {
  survey <- fit$config$survey
  replicates <- replicate_survey(fit, 200)
  before <- graphics::par(mfrow = c(1, 2), mar = c(3.2, 3.2, 2.2, 0.8), mgp = c(2, 0.6, 0), font.main = 1, cex.main = 1)
  on.exit(graphics::par(before))
  pale <- grDevices::hcl(240, 40, 75)
  if (has_single_trials(survey)) {
    plot_successes(sum(survey$count), colSums(replicates$counts), pale)
  } else {
    plot_distributions(cbind(survey$count, replicates$counts) / (survey$trials %||% 1), is.null(survey$trials), pale)
  }
  ends <- range(replicates$observed, replicates$simulated, finite = TRUE)
  graphics::plot(
    replicates$observed, replicates$simulated,
    xlim = ends, ylim = ends, pch = 16, cex = 0.6, col = grDevices::hcl(240, 50, 50), xlab = "Of the survey",
    ylab = "Of a simulation",
    main = sprintf("Pearson statistic: %.0f%% above", 100 * mean(replicates$simulated > replicates$observed))
  )
  graphics::abline(0, 1)
}

plot_successes <- function(observed, simulated, colour) {
  graphics::hist(
    simulated,
    xlim = range(observed, simulated), col = colour, border = "white", xlab = "Successes", ylab = "Simulations",
    main = "Survey (black) and simulations"
  )
  graphics::abline(v = observed, lwd = 2)
}

#' @param values Matrix: the survey's counts or proportions, and then those of each simulation.
#' @param is_count Flag: whether they are counts, which get an axis of square roots.
#' @noRd
plot_distributions <- function(values, is_count, colour) {
  scale <- if (is_count) sqrt else identity
  ends <- c(min(values, na.rm = TRUE), stats::quantile(apply(values, 2, max), 0.9, na.rm = TRUE), max(values[, 1]))
  graphics::plot(
    NULL,
    xlim = scale(range(ends)), ylim = 0:1, xaxt = "n", xlab = if (is_count) "Count" else "Proportion",
    ylab = "Share of rows at or below", main = "Survey (black) and simulations"
  )
  ticks <- pretty(scale(range(ends)))
  graphics::axis(1, ticks, if (is_count) ticks^2 else ticks)
  for (j in c(seq_len(ncol(values))[-1], 1)) {
    sorted <- scale(sort(values[, j]))
    heights <- seq(0, 1, length.out = length(sorted) + 1)
    graphics::lines(
      c(sorted[1], sorted), heights, type = "s", col = if (j == 1) "black" else colour, lwd = 1 + (j == 1)
    )
  }
}
