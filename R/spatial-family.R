# The distributions of a spatial model's counts. Here `observed` is a survey or a target's `observations`, `link` has a
# row for each observation, and `size` is infinite unless the family is the negative binomial.

family_labels <- c(poisson = "Poisson", binomial = "binomial", negative_binomial = "negative binomial")

#' @param family Any object.
#' @return String.
#' @noRd
check_family <- function(family) {
  if (is.function(family)) {
    family <- tryCatch(family(), error = function(e) family)
  }
  if (!inherits(family, "family")) {
    return(check_choice(family, "family", names(family_labels)))
  }
  if (grepl("^Negative Binomial", family$family)) {
    stop_tmcmc("argument", "Write `family = \"negative_binomial\"`, which estimates its `size`.")
  }
  link <- if (check_family(family$family) == "binomial") "logit" else "log"
  if (family$link != link) {
    stop_tmcmc("argument", "`family` must have the ", link, " link, not the ", family$link, " link.")
  }
  family$family
}

inverse_link <- function(family) if (family == "binomial") stats::plogis else exp

has_single_trials <- function(observed) !is.null(observed$trials) && all(observed$trials == 1)

#' @return List: the counts' `mean` and `variance`, each shaped like `link`.
#' @noRd
count_moments <- function(observed, link, size = Inf) {
  if (is.null(observed$trials)) {
    mean <- exp(link)
    return(list(mean = mean, variance = if (all(size == Inf)) mean else mean + mean^2 / size))
  }
  mean <- observed$trials * stats::plogis(link)
  list(mean = mean, variance = mean * stats::plogis(-link))
}

#' @param mean Vector or matrix of expected counts.
#' @return The log probabilities of the observed counts.
#' @noRd
count_log_probabilities <- function(observed, mean, size) {
  if (!is.null(observed$trials)) {
    stats::dbinom(observed$count, observed$trials, mean / observed$trials, log = TRUE)
  } else if (all(size == Inf)) {
    stats::dpois(observed$count, mean, log = TRUE)
  } else {
    stats::dnbinom(observed$count, size, mu = mean, log = TRUE)
  }
}

#' @param size Numeric vector, for each column of `link`.
#' @return The log probabilities of the observed counts, shaped like `link`.
#' @noRd
log_lik_of_links <- function(observed, link, size) {
  link[] <- count_log_probabilities(observed, count_moments(observed, link)$mean, rep(size, each = nrow(link)))
  link
}

#' @return Random counts, shaped like `link`.
#' @noRd
draw_counts <- function(observed, link, size) {
  n <- length(link)
  link[] <- suppressWarnings(if (!is.null(observed$trials)) {
    stats::rbinom(n, observed$trials, stats::plogis(link))
  } else if (all(size == Inf)) {
    stats::rpois(n, exp(link))
  } else {
    stats::rnbinom(n, size, mu = exp(link))
  })
  link
}

empirical_link <- function(count, trials) {
  if (is.null(trials)) log(count + 0.5) else log((count + 0.5) / (trials - count + 0.5))
}
