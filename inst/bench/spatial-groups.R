# The cost of groups in a spatial model, and the false alarms on healthy surveys.
# Run with: Rscript inst/bench/spatial-groups.R
library(tmcmc)
for (file in c("common.R", "surveys.R")) {
  source(file.path("inst/bench", file))
}

alarms <- character()
fit_survey <- function(formula, data, ..., n_iter = 2000) {
  note <- function(w) {
    alarms <<- c(alarms, class(w)[1])
    invokeRestart("muffleWarning")
  }
  withCallingHandlers(warning = note, {
    fit <- spatial_glm(formula, data, ~ x + y, ..., n_iter = n_iter, chains = 1)
    if (nrow(data) <= 500) {
      predict(fit, data, "link", draws = 20)
    }
  })
  fit
}

#' @return Number: the milliseconds of an effective draw of the slowest variable, as a mean over seeds.
draw_cost <- function(formula, data) {
  mean(vapply(1:2, FUN.VALUE = 0, function(seed) {
    seconds <- system.time(fit <- fit_survey(formula, data, neighbours = 15, seed = seed))[["elapsed"]]
    1000 * seconds / min(summary(fit)$ess_bulk)
  }))
}

survey <- simulated_survey(2000)
groupings <- list(
  observers = sample(100, 2000, replace = TRUE), blocks = survey$x %/% 100 + 10 * survey$y %/% 100 + 1
)
with_groups <- vapply(groupings, FUN.VALUE = 0, function(group) {
  set.seed(2)
  count <- stats::rpois(2000, exp(survey$link + stats::rnorm(100, sd = 0.5)[group]))
  draw_cost(count ~ z + (1 | group), data.frame(survey[c("x", "y", "z")], group, count))
})
without <- draw_cost(count ~ z, survey)
describe_machine()
show_table("Milliseconds of an effective draw, with 2,000 sites and 100 groups", data.frame(
  groups = names(groupings), with_groups, without, ratio = with_groups / without, most = 2
))

gambia <- utils::read.csv(system.file("extdata", "gambia.csv", package = "tmcmc"))
fits <- list(
  fit_survey(count ~ offset(log(time)), rongelap, n_iter = 500),
  fit_survey(count ~ offset(log(time)), islands(10), neighbours = 15, n_iter = 500),
  fit_survey(present ~ z, survey, "binomial", neighbours = 15, n_iter = 500),
  fit_survey(cbind(positive, tested - positive) ~ green, gambia, "binomial", n_iter = 500)
)
set.seed(3)
simulated <- 200
for (case in seq_len(simulated)) {
  n <- sample(c(40, 80, 150), 1)
  sites <- data.frame(x = stats::runif(n, 0, 1000), y = stats::runif(n, 0, 1000), z = stats::rlnorm(n, 3, 0.5))
  correlation <- exp(-as.matrix(stats::dist(sites[1:2])) / stats::runif(1, 100, 400))
  sites$field <- stats::runif(1, 0, 1.5) * c(crossprod(chol(correlation), stats::rnorm(n)))
  data <- cbind(sites, effort = stats::runif(n, 0.5, 2.5))[rep(seq_len(n), sample(1:3, 1)), ]
  link <- stats::rnorm(1) + data$field + data$z / 50
  data$count <- stats::rpois(nrow(data), exp(link + data$effort))
  data$hit <- stats::rbinom(nrow(data), 20, stats::plogis(link))
  if (case %% 2 == 0) {
    fit_survey(count ~ z + offset(effort), data, n_iter = 300)
  } else {
    fit_survey(cbind(hit, 20 - hit) ~ z, data, "binomial", n_iter = 300)
  }
}
cat("\nWarnings on", 6 + length(fits) + simulated, "fits of healthy surveys:", length(alarms), alarms, "\n")
