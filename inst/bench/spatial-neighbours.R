# spatial_glm() with nearest neighbours, beside the exact fit. Run with: Rscript inst/bench/spatial-neighbours.R
library(tmcmc)
for (file in c("common.R", "surveys.R")) {
  source(file.path("inst/bench", file))
}
describe_machine()

medians <- lapply(list(NULL, 15), function(neighbours) {
  draws <- as.matrix(spatial_glm(
    count ~ offset(log(time)), rongelap, ~ x + y, neighbours = neighbours, prior = spatial_prior(), seed = 1
  ))
  rbind(apply(draws, 2, stats::median), apply(draws, 2, stats::sd))
})
gaps <- abs(medians[[2]][1, ] - medians[[1]][1, ]) / medians[[1]][2, ]
show_table(
  "Rongelap: gaps between the medians, in sds", data.frame(parameters = max(gaps[1:3]), field = max(gaps[-(1:3)]))
)

#' Run one chain of 200 + 1,000 iterations
#'
#' @param survey String.
#' @param ... Further arguments for `spatial_glm()`.
#' @return Data frame of one row.
measure <- function(survey, formula, data, neighbours = NULL, ...) {
  seconds <- system.time(fit <- suppressMessages(spatial_glm(
    formula, data, ~ x + y, ...,
    neighbours = neighbours, n_iter = 1000, warmup = 200, chains = 1, seed = 1
  )))[["elapsed"]]
  megabytes <- peak_megabytes()
  ess <- summary(fit)$ess_bulk
  data.frame(
    survey, sites = nrow(data), neighbours = max(neighbours, 0), seconds, peak_mb = megabytes, least_ess = min(ess),
    rate = min(ess) / seconds
  )
}

both_kinds <- function(n) {
  data <- simulated_survey(n)
  rbind(
    measure("counts", count ~ z, data, 15),
    measure("presence", present ~ z, data, 15, family = "binomial")
  )
}

# The peak memory only grows, so the smaller fits go first.
runs <- rbind(
  measure("islands", count ~ offset(log(time)), islands(10), 15, prior = spatial_prior()), both_kinds(2000),
  measure("islands", count ~ offset(log(time)), islands(10), prior = spatial_prior()), both_kinds(20000)
)
show_table("Smallest bulk ESS of all variables, and its rate per second. 0 neighbours is exact", runs)
show_goals(data.frame(measure = "1,570 sites, over the exact fit", ratio = runs$rate[1] / runs$rate[4], goal = 20))

#' Time the complete factorisation that `kernel_auto()` would make for a field with 15 neighbours
#'
#' Only the pattern matters, so each site follows the plain mean of its nearest earlier sites.
#'
#' @return Number of milliseconds.
time_complete_factor <- function(data) {
  inside <- asNamespace("tmcmc")
  unlimited <- c(least = 1e8, ratio = 0, most = 1e8)
  n <- nrow(data)
  lags <- as.matrix(stats::dist(data[c("x", "y")]))
  near <- vapply(16:n, function(i) order(lags[i, seq_len(i - 1)])[1:15], integer(15))
  density <- function(s, u) sum(dnorm(u[16:n], colMeans(matrix(u[near], 15)), s, log = TRUE), dnorm(u, log = TRUE))
  fit <- tmcmc(density, list(s = param_real(1, 0), u = numeric(n)), 1, adapt = FALSE, seed = 1)
  model <- inside$config_model(fit$config)
  # Warm-up itself would not build so costly a guide.
  utils::assignInNamespace("guide_settings", replace(inside$guide_settings, "products", list(unlimited)), "tmcmc")
  guide <- inside$build_guide(c(1L, integer(n)), numeric(n + 1), model)
  positions <- function(count) rbind(seq_len(count) / count, matrix(0, n, count))
  time_iterations(list(function(count) inside$guide_density(guide, positions(count), model)), rounds = 3) / 1000
}

show_table("Milliseconds at 2,000 sites", data.frame(
  whole_iteration = runs$seconds[2] / 1.2, one_complete_factor = time_complete_factor(simulated_survey(2000))
))
