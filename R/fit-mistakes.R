# Advice on mistakes in a target that R-hat and the ESS cannot show. search-mistakes.R gathers some of the evidence.

#' @param fit A `tmcmc_fit`.
#' @return Character vector of paragraphs, named by the classes of their warnings; or `NULL`.
#' @noRd
advise_mistakes <- function(fit) {
  values <- fit$log_density[sampled_rows(fit), , drop = FALSE]
  mistakes <- c(
    sign = advise_sign(fit, values), not_logged = advise_unlogged(fit) %||% advise_not_logged(fit, values),
    penalty = advise_penalty(fit, values), collapsed = advise_pinned(fit), idle = advise_idle_integers(fit)
  )
  # Any of those sends the draws to extremes, and is then the better explanation.
  if (length(mistakes) > 0) mistakes else advise_extremes(fit)
}

# Enough iterations of each chain to show a gross fault, and few enough to be quick for a very long run.
sampled_rows <- function(fit) spaced_indices(nrow(fit$log_density), 1000)

#' @param values Matrix of log densities, with a column for each chain.
#' @noRd
advise_sign <- function(fit, values) {
  # One chain that has run off is enough.
  medians <- apply(values, 2, stats::median)
  typical <- max(medians)
  minimum <- Find(function(chain) isTRUE(typical > chain$minimum$value + 5), fit$chains)$minimum
  # A proper density with poles at its bounds has a minimum too.
  if (!is.null(minimum) && !any(are_continued(fit))) {
    paste0(
      "The target has a minimum at ", format_point(name_point(signif(minimum$point, 3), fit$config)), ", and the ",
      "chains went as far from it as the bounds let them. ", sign_advice
    )
  } else if (typical > 1e12 || typical > 0 && is_constant(values[, which.max(medians)]) && is_penalty(-typical)) {
    paste0("The chains climbed to a log density of ", number_text(signif(typical, 3)), ". ", sign_advice)
  }
}

advise_unlogged <- function(fit) {
  calls <- fit[["unlogged"]]
  if (length(calls) > 0) {
    paste0(
      "The target uses ", enumerate(backtick(calls), 4), " as a term, without `log = TRUE`. A density that is not ",
      "logged is nearly flat beside log densities, so the draws all but ignore it. Give every density `log = TRUE`, ",
      "and add them up."
    )
  }
}

advise_not_logged <- function(fit, values) {
  if (any(values < 0) || nrow(values) < 20) {
    return(NULL)
  }
  # A likelihood crowds towards zero over many orders of magnitude. A log density has no reason to.
  positive <- unique(values[values > 0])
  is_crowded <- length(positive) >= 10 && mean(positive < 1e-3 * max(positive)) > 0.1 && max(positive) < 1e12
  if (is_crowded) {
    paste0(
      "The target was never negative, with values from ", number_text(signif(min(values), 2)), " to ",
      number_text(signif(max(values), 2)), ". It looks like a density or likelihood, and not its log. If so, the ",
      "draws come from a nearly flat distribution, and not from the posterior. Return the logarithm, as in ",
      "`sum(dnorm(y, mu, sigma, log = TRUE))`."
    )
  }
}

advise_penalty <- function(fit, values) {
  ids <- chain_values(fit, "id")
  # The density of integers alone may well be constant.
  has_reals <- length(integer_coordinates(fit$config$bounds)) < fit$config$d
  is_trapped <- apply(values, 2, function(x) {
    is_flat <- if (is_constant(x)) has_reals || is_penalty(x[1]) else max(x) < -1e8 && is_penalty(max(x))
    length(x) >= 20 && max(x) <= -penalty_settings$least && is_flat
  })
  penalties <- vapply(fit$chains, function(chain) chain$start_penalty %||% NA_real_, 0)
  has_left <- which(values[nrow(values), ] > penalties / 2)
  remedy <- " Give an `init` where the model holds, and return -Inf, not a large negative number, where it does not."
  if (any(is_trapped)) {
    paste0(
      "The log density stayed at ", number_text(signif(max(values[, is_trapped]), 6)), " in ",
      format_chains(ids[is_trapped]), ". That looks like a flat penalty for points outside the model, so these draws ",
      "are not from the posterior.", remedy
    )
  } else if (length(has_left) > 0) {
    paste0(
      "`init` is on a flat penalty of ", number_text(penalties[has_left[1]]), " for ", format_chains(ids[has_left]),
      ". Warm-up found a way off it, but only by chance.", remedy
    )
  }
}

#' @param kinds Character vector: "whole", "tied" or both.
#' @return Character vector: the variables that some chain could not move.
#' @noRd
pinned_variables <- function(fit, kinds = c("whole", "tied")) {
  fit$config$variables[sort(unique(unlist(lapply(fit$chains, function(chain) chain$pinned[kinds]))))]
}

advise_pinned <- function(fit) {
  whole <- pinned_variables(fit, "whole")
  tied <- setdiff(pinned_variables(fit, "tied"), whole)
  if (length(whole) + length(tied) > 0) {
    paste0(
      "The step has collapsed, so the draws say nothing about the target.",
      if (length(whole) > 0) {
        paste0(
          " The target takes only a whole number for ", enumerate(whole, 4), ". Declare such a discrete variable in ",
          "a list, as in `init = list(k = param_integer(2, lower = 0))`."
        )
      },
      if (length(tied) > 0) {
        paste0(
          " The target refuses even a tiny change in ", enumerate(tied, 4), ", as if a constraint held them, such as ",
          "weights that sum to one or a symmetric matrix. Declare it with `param_simplex()`, `param_covariance()`, ",
          "`param_correlation()` or `param_fixed()`, or compute one variable from the others."
        )
      }
    )
  }
}
