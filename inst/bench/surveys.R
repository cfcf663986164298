# Large surveys for the spatial benchmarks.

# Copies of the island side by side: real counts, and many distinct distances.
islands <- function(copies) {
  island <- tmcmc::rongelap
  do.call(rbind, lapply(seq_len(copies), function(i) {
    data.frame(x = island$x + 7001 * i, y = island$y + 13 * i^2, island[c("count", "time")])
  }))
}

#' Random sites in a square, with small counts and presences
#'
#' The field has a variance of 1 and the correlation `exp(-30 * h / side)`. It is a sum of 2,000 waves whose frequencies
#' come from the spectrum of that, so no large matrix is needed.
#'
#' @param n Count of sites.
#' @return Data frame.
simulated_survey <- function(n) {
  set.seed(1)
  data <- data.frame(x = stats::runif(n, 0, 1000), y = stats::runif(n, 0, 1000), z = stats::rnorm(n))
  field <- 0
  for (wave in 1:2000) {
    frequency <- 0.03 * stats::rnorm(2) / abs(stats::rnorm(1))
    field <- field + cos(frequency[1] * data$x + frequency[2] * data$y + stats::runif(1, 0, 2 * pi)) / sqrt(1000)
  }
  link <- field + 0.5 * data$z
  cbind(data, link, count = stats::rpois(n, exp(link)), present = stats::runif(n) < stats::plogis(link))
}
