# spatial_glm() beside Stan's NUTS, and target_rongelap() beside R's chol(), on one core.
# Run with: Rscript inst/bench/spatial.R. It needs the posterior package, and CmdStan; see cmdstan.R.
library(tmcmc)
for (file in c("common.R", "cmdstan.R")) {
  source(file.path("inst/bench", file))
}
describe_machine()

lags <- as.matrix(stats::dist(rongelap[c("x", "y")]))
link <- log(rongelap$count / rongelap$time)

density_in_r <- function(x) {
  root <- chol(exp(x[2] - exp(x[3]) * lags))
  field <- x[-(1:3)]
  sum(rongelap$count * (x[1] + field) - rongelap$time * exp(x[1] + field)) - sum(log(diag(root))) -
    sum(backsolve(root, field, transpose = TRUE)^2) / 2
}

# Every point has its own alpha, so no factor is used twice.
points <- t(vapply(seq(-5, -4.4, length.out = 100), function(a) c(1.8, -1.1, a, link - 1.8), numeric(160)))
target <- target_rongelap()
one_by_one <- function(f) function(n) for (i in seq_len(n)) f(points[i %% 100 + 1, ])
evaluation <- time_iterations(rounds = 7, list(
  r_chol = one_by_one(density_in_r),
  single_calls = one_by_one(function(x) log_density(target, x)),
  in_a_chain = function(n) tmcmc(target, points[50, ], n, kernel = kernel_additive(0.03), adapt = FALSE, keep = 1)
))
show_table("Microseconds per evaluation", data.frame(t(evaluation)))

efficiency <- function(sampler, seconds, draws) {
  ess <- min(apply(draws, 3, posterior::ess_bulk))
  data.frame(sampler, seconds, ess, rhat = sprintf("%.3f", max(apply(draws, 3, posterior::rhat))), rate = ess / seconds)
}

run_ours <- function(seed) {
  seconds <- system.time(
    fit <- spatial_glm(count ~ 1 + offset(log(time)), rongelap, ~ x + y, prior = spatial_prior(), seed = seed)
  )
  efficiency("spatial_glm", seconds[["elapsed"]], as.array(fit))
}

program <- compile_stan(readLines("inst/bench/rongelap.stan"))

# One chain with a short warm-up, which spends less on warm-up than Stan's defaults do.
run_stan <- function(seed) {
  data <- list(
    n = 157, sites = as.matrix(rongelap[c("x", "y")]), count = rongelap$count, log_time = log(rongelap$time),
    log_alpha_limits = log(c(0.1 / max(lags), 10 / min(lags[lags > 0])))
  )
  start <- list(beta = 1.8, log_sigma2 = -1.1, log_alpha = -4.7, link = link)
  run <- sample_stan(program, data, 2000, seed, warmup = 300, init = start)
  efficiency("Stan", run$seconds, array(run$draws[, !startsWith(colnames(run$draws), "link")], c(2000, 1, 160)))
}

runs <- do.call(rbind, lapply(1:2, function(seed) rbind(run_ours(seed), run_stan(seed), run_ours(seed + 10))))
show_table("Smallest bulk ESS of the 160 variables, and its rate per second", runs)
rates <- tapply(runs$rate, runs$sampler, stats::median)
show_goals(data.frame(
  measure = c("ESS a second, over Stan's", "evaluation in a chain, over chol()", "log_density(), over chol()"),
  ratio = unname(c(rates[["spatial_glm"]] / rates[["Stan"]], evaluation[1] / evaluation[3:2])), goal = c(72, 5, 5)
))
